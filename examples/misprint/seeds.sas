* Invented data: seedling height under three kinds of light. ;
data seeds;
  input light $ height @@;
  datalines;
red 11.2  red 12.9  red 10.4  red 12.1
blue 14.8  blue 13.6  blue 15.9  blue 14.1
white 13.0  white 12.2  white 14.4  white 13.7
;
proc anova;
  class light;
  model height = light;
run;

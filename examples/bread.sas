* A 2 x 3 factorial in three blocks, with invented data: loaf volume by flour and proving time. ;
title 'Loaf volume';

data bread;
  input flour $ minutes @;
  do day = 1 to 3;
    input volume @;
    output;
  end;
  datalines;
white 30  612 598 631
white 45  684 671 702
white 60  709 722 730
whole 30  521 540 548
whole 45  577 561 596
whole 60  569 583 590
;

proc glm data=bread;
  class day flour minutes;
  model volume = day flour|minutes / ss3;
  contrast 'time, linear'    minutes -1 0 1;
  contrast 'time, quadratic' minutes 1 -2 1;
  means minutes / tukey;
  lsmeans flour*minutes / slice=flour;
run;

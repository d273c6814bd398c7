* A split plot with invented data: irrigation on whole plots, varieties on subplots. ;
title 'Barley yield';

data barley;
  do water = 'dry', 'wet';
    do block = 1 to 4;
      do variety = 'A', 'B', 'C';
        input yield @@;
        output;
      end;
    end;
  end;
  datalines;
41.2 44.0 39.1   38.7 42.9 38.0   43.5 45.1 40.2   40.0 44.6 39.9
47.9 53.8 44.0   49.3 55.2 46.9   46.1 52.7 44.8   50.4 57.0 46.3
;

proc glm;
  class block water variety;
  model yield = block water block*water variety water*variety / ss3;
  test h=water e=block*water;
  random block block*water;
  lsmeans water*variety / adjust=tukey lines;
run;

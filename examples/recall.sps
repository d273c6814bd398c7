* A mixed design with invented data: two ways of study, words recalled after three delays.
SET WIDTH=80.
DATA LIST LIST / method recall1 TO recall3.
BEGIN DATA
1 18 14 11
1 16 13  9
1 19 13 12
1 15 12  7
1 17 15 10
2 17 16 14
2 18 15 15
2 15 14 11
2 19 18 15
2 16 13 13
END DATA.
VALUE LABELS method 1 'reread' 2 'tested'.
MANOVA recall1 TO recall3 BY method(1,2)
  /WSFACTORS=delay(3)
  /PRINT=CELLINFO(MEANS) SIGNIF(AVONLY EFSIZE)
  /DESIGN.

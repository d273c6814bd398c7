"""Data that several tests use. Each published set names its source."""

import numpy as np

# Invented: a 3 x 3 layout with unequal counts, a covariate x, a weight w and three responses.
UNBALANCED_NAMES = "a b x w y1 y2 y3"
UNBALANCED = """\
1 1 6.4 3 13.7 15.3 15.8
1 1 7.9 1 15.4 17.6 18.0
1 1 5.3 3 15.1 15.7 19.7
1 2 4.9 2 17.2 18.5 21.2
1 2 3.0 1 13.1 14.8 16.0
1 3 7.4 1 17.6 18.3 24.3
1 3 5.8 3 15.2 17.8 22.1
1 3 4.7 1 17.1 18.2 21.1
1 3 7.7 3 14.8 16.1 19.1
2 1 7.7 2 15.9 16.8 19.4
2 1 3.8 2 18.0 20.4 21.7
2 2 7.5 1 17.6 17.1 21.1
2 2 6.4 1 18.4 22.6 20.2
2 2 4.4 2 16.3 18.8 20.7
2 2 7.6 1 18.5 20.7 23.8
2 3 4.5 3 19.3 19.6 21.8
2 3 4.2 1 18.5 19.8 20.2
2 3 5.4 3 18.2 19.1 21.5
3 1 3.7 2 12.6 14.9 16.5
3 1 8.9 2 15.6 18.7 19.7
3 1 7.1 2 19.0 22.2 24.3
3 1 3.0 2 15.5 19.3 18.9
3 2 3.2 3 12.0 14.1 14.4
3 2 4.0 2 15.9 18.3 17.9
3 2 3.3 1 18.4 21.6 23.5
3 3 7.5 2 19.4 21.3 21.6
3 3 7.3 2 17.9 19.7 20.1
"""
COLUMNS = dict(zip(UNBALANCED_NAMES.split(), np.loadtxt(UNBALANCED.splitlines()).T, strict=True))

# Milliken and Johnson, Analysis of Messy Data, vol. 1, 2nd ed., Table 13.1: t, b, y.
TWO_EMPTY_CELLS = "1 1 2  1 1 4  1 3 7  1 3 6  2 1 3  2 2 14  2 3 10  2 3 9  3 1 6  3 1 6  3 2 9"

# The same book, Table 1.1: pulse rates after six tasks.
PULSES = {
    1: "27 31 26 32 39 37 38 39 30 28 27 27 34",
    2: "29 28 37 24 35 40 40 31 30 25 29 25",
    3: "34 36 34 41 30 44 44 32 32 31",
    4: "34 34 43 44 40 47 34 31 45 28",
    5: "28 28 26 35 31 30 34 34 26 20 41 21",
    6: "28 26 29 25 35 34 37 28 21 28 26",
}

# The leprosy trial of Snedecor and Cochran: drug, score before, score after.
LEPROSY = """
1 11 6  1 8 0  1 5 2  1 14 8  1 19 11  1 6 4  1 10 13  1 6 1  1 11 8  1 3 0
2 6 0  2 6 2  2 7 3  2 8 1  2 18 18  2 8 4  2 19 14  2 8 9  2 5 1  2 15 9
3 16 13  3 13 10  3 11 18  3 9 5  3 21 23  3 16 12  3 12 5  3 12 16  3 7 1  3 12 20
"""

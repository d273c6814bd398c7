"""Lines of output as words and figures. Printouts and the run's own tables are cut alike."""

import re
from typing import NamedTuple

_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?=\.\d|[^\d,]|$)(?:\.\d+)?|\d+\.\d+|\.\d+|\d+)"
# A hyphen is a minus after a blank, or between numbers whose spacing was lost.
_MINUS = r"(?:(?<![\w)])-|(?<=\d)-(?=\d*\.\d))"
_TOKEN = re.compile(
    rf"(?P<word>[^\W\d]\w*(?:'\w+)?)"
    rf"|(?P<bound>[<>] ?)?(?P<number>{_MINUS}?{_NUMBER}(?:[eE][-+]?\d{{1,3}}(?!\w))?)"
    r"(?P<suffix>[^\W\d]\w*)?"
    r"|(?P<stars>\*\*\*)"
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011\u2012", "-") | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\xa0\u2009\u202f", " ") | {"\xb7": ".", "\xd7": "*"}
)  # fmt: skip
# Words that join the parts of an effect's name, in SPSS and in books.
_JOINERS = {"by", "x", "w", "within"}
_SYNONYMS = {"residual": "error", "residuals": "error"}
_SHORTEST_CUT = 8


class Figure(NamedTuple):
    text: str
    value: float
    unit: float  # one step in the last digit
    bound: str  # < or >, as in <.0001
    line: int

    @property
    def digits(self) -> str:
        return re.sub(r"\D", "", self.text.lower().partition("e")[0])

    @property
    def information(self) -> int:
        """How unlikely it is to agree by chance, in digits."""
        return 1 if self.bound else len(self.digits.strip("0")) + (self.unit < 1)


Token = str | Figure


def plain(text: str) -> str:
    return text.translate(_TYPOGRAPHY)


def tokens_of(text: str, line: int = 0) -> list[Token]:
    tokens: list[Token] = []
    # Degrees of freedom in parentheses are a pair, not a number with a thousands separator.
    for found in _TOKEN.finditer(re.sub(r"(\(\d+)[,;](?=\d+\))", r"\1 ", text)):
        if found["number"] and not (found["suffix"] and found["number"].isdecimal()):
            number = found["number"].replace(",", "")
            mantissa, _, power = number.lower().partition("e")
            exponent = int(power or 0) - len(mantissa.partition(".")[2])
            if abs(exponent) < 290 and len(mantissa) < 40:
                bound = (found["bound"] or "").strip()
                tokens.append(
                    Figure(bound + found["number"], float(number), 10.0**exponent, bound, line)
                )
        else:
            tokens.append(found[0].lstrip("<>- "))
    return tokens


def figures_in(tokens: list[Token]) -> list[Figure]:
    return [token for token in tokens if isinstance(token, Figure)]


def label_of(tokens: list[Token]) -> tuple[str, ...]:
    """The words of a row, in a form that other editions of the same row share."""
    words = [token.casefold().removesuffix("'s") for token in tokens if isinstance(token, str)]
    inner = range(1, len(words) - 1)
    words = [
        word
        for at, word in enumerate(words)
        if word != "***" and not (at in inner and word in _JOINERS)
    ]
    return tuple(_SYNONYMS.get(word, _stem(word)) for word in words)


def _stem(word: str) -> str:
    """Old releases cut names to eight letters. A number at the end still tells names apart."""
    letters = word.rstrip("0123456789")
    return letters[:_SHORTEST_CUT] + word[len(letters) :]

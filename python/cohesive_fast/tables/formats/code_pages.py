"""Guessing the code page of text that is not Unicode.

chardetng knows which pairs of letters each language has, but a table offers it only a few names,
and it knows none of the Mac's or Western DOS pages. So its guess is checked against how words are
spelt, and close calls go to the commonest page.
"""

import re
import unicodedata

from cohesive_fast import _native

WESTERN = "cp1252"

# How common each page is. The Mac's and DOS's pages are rare, and look Western.
_PRIORS = {
    WESTERN: 2.5,
    **dict.fromkeys((f"cp{page}" for page in (*range(1250, 1252), *range(1253, 1259))), 1.0),
    **dict.fromkeys(("cp874", "cp932", "cp949", "cp950", "gb18030", "euc_jis_2004"), 1.0),
    **dict.fromkeys(("mac-roman", "cp850", "cp852", "cp866", "koi8-r", "iso8859-2"), 0.6),
}
_GUESSED = 2.2
"""How many times likelier a reading is if it is chardetng's."""
_ONE_LANGUAGE = 2.8
"""The same, if all its accented letters belong to one language."""
_WHATWG_NAMES = {
    "Shift_JIS": "cp932",
    "EUC-KR": "cp949",
    "Big5": "cp950",
    "GBK": "gb18030",
    "EUC-JP": "euc_jis_2004",
    "IBM866": "cp866",
}
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíóúñü",  # Spanish
    "áàâãçéêíóôõúü",  # Portuguese
    "àèéìíòóùúïüç",  # Italian, Catalan
    "åäöæøéüšž",  # Nordic, Finnish
    "áéíóúýþðæöø",  # Icelandic, Faroese
)
_CENTRAL_ALPHABETS = (
    "ąćęłńóśźż",  # Polish
    "áäčďéěíĺľňóôŕřšťúůýž",  # Czech, Slovak
    "áéíóöőúüű",  # Hungarian
    "čćđšž",  # Croatian, Slovene
    "ăâîşţ",  # Romanian
)
_ALPHABETS = {
    **dict.fromkeys((WESTERN, "mac-roman", "cp850"), _WESTERN_ALPHABETS),
    **dict.fromkeys(("cp1250", "cp852", "iso8859-2"), _CENTRAL_ALPHABETS),
    "cp1254": ("âçğıîöşüû",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž", "äõöüšž"),
}
"""The accented letters of the languages that each Latin page serves."""
_RARELY_WESTERN = re.compile(
    r"[ðþý]|ç[b-df-hj-np-tv-z]|[âî]j|[âî]\b|\A(?=.*[šž]).*[èæì]", re.IGNORECASE | re.DOTALL
)
"""Turkish reads as Icelandic, Latvian as French, and Slavic text as Finnish mixed with Italian."""
_WORD = re.compile(r"[^\s\x00-@\[-`{-\x7f]+", re.ASCII)
_SIGNS = re.compile(
    r"\b[a-z]?m[²³]|(?<=[0-9])[²³ºª½¼¾]|\b[Nn][º°]|µ(?=[a-zA-Z]{1,3}\b)|°[CF]?\b|[’´]"
    r"|(?<![^\W\d])[€£¥±°§©«“„‘¿¡×½¼¾]|[€°®™»”“…](?!\w)|(?<![^\x00-\x7f])[–—·\xa0]"
)
"""Signs where Western text has them: m², 3º, µg, °C, £5, O’Neil."""


def likely_pages(sample: bytes) -> list[str]:
    """The code page under which `sample` reads best, then any that come close."""
    western = sample.decode(WESTERN, "replace")
    if _SIGNS.sub("", western).isascii():
        return [WESTERN]

    guessed = sample.decode(_guess(sample), "replace")
    # Only an accented Latin letter can be the one byte beyond ASCII in a whole file.
    alone = sum(byte > 127 for byte in sample) == 1
    scores = {}
    for page in _ALPHABETS if alone else _PRIORS:
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        words = [word for word in _WORD.findall(_SIGNS.sub(" ", text)) if not word.isascii()]
        odd = sum(_is_odd(word, page) for word in words)
        score = _PRIORS[page] * (1 - 0.9 * odd / max(len(words), 1)) ** 3
        if text == guessed:
            score *= _GUESSED
        # Other scripts have too few spelling rules here to go without chardetng.
        if _is_one_language("".join(words), page) if page in _ALPHABETS else text == guessed:
            score *= _ONE_LANGUAGE
        if page == WESTERN and _RARELY_WESTERN.search(text):
            score /= 2.7
        scores[page] = score
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [
        page
        for page in ranked
        if scores[page] >= scores[ranked[0]] / (6 if page in _ALPHABETS else 3)
    ]


def _guess(sample: bytes) -> str:
    """chardetng's guess, under Python's name for it."""
    name = _native.guess_encoding(sample)
    return _WHATWG_NAMES.get(name, name.replace("windows-", "cp"))


def _is_one_language(text: str, page: str) -> bool:
    accented = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()}
    return any(accented.issubset(alphabet) for alphabet in _ALPHABETS[page])


def _is_odd(word: str, page: str) -> bool:
    """Whether no language would spell a word so: Fran‡ois, OrlÈans, Nบ."""
    if any(unicodedata.category(letter)[0] == "C" for letter in word):
        return True
    if any(unicodedata.east_asian_width(letter) in "WF" for letter in word):
        # Chinese and Japanese have no spaces, but a lone sign amid Latin letters is an accent.
        return bool(re.search(r"[a-z][^\x00-\x7f]([a-z]|$)|^[^\x00-\x7f][a-z]", word))
    if any(unicodedata.category(letter)[0] not in "LM" for letter in word):
        return True
    letters = [letter for letter in word if letter.isalpha()]
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    if len(scripts) > 1:
        return True
    if page == WESTERN and not _is_one_language(word, page):
        return True
    if scripts == {"LATIN"} and len(letters) > 2 and not any(map(str.isascii, letters)):
        return True
    inner_capital = any(letter.isupper() and not letter.isascii() for letter in word[1:])
    return inner_capital and not word.replace("ß", "").isupper()

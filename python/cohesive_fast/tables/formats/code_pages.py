"""Guessing the code page of text that is not Unicode.

chardet knows which pairs of letters each language has, but a table offers it only a few names.
So its ranking is checked against how words are spelt, and close calls go to the commonest page.
"""

import re
import unicodedata

WESTERN = "cp1252"

# How much of chardet's confidence counts. The Mac's and DOS's pages are rare, and look Western.
_PRIORS = {
    WESTERN: 2.0,
    **dict.fromkeys((f"cp{page}" for page in (*range(1250, 1252), *range(1253, 1259))), 1.0),
    **dict.fromkeys(("cp874", "cp932", "cp949", "cp950", "gb18030", "euc_jis_2004"), 1.0),
    **dict.fromkeys(("mac-roman", "cp850", "cp852", "cp866", "koi8-r", "iso8859-2"), 0.6),
}
_WESTERN_ALPHABETS = [
    frozenset(letters)
    for letters in (
        "àâæçéèêëîïôœùûüÿ",  # French
        "äöüßé",  # German
        "áéíóúñü",  # Spanish
        "áàâãçéêíóôõúü",  # Portuguese
        "àèéìíòóùúïüç",  # Italian, Catalan
        "åäöæøéüšž",  # Nordic, Finnish
        "áéíóúýþðæöø",  # Icelandic, Faroese
    )
]
_RARELY_WESTERN = re.compile(r"[ðþý]|\A(?=.*[šž]).*[èæì]", re.IGNORECASE | re.DOTALL)
"""Turkish and Baltic text reads as Icelandic, and Slavic text as Finnish mixed with Italian."""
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

    import chardet

    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=list(_PRIORS), compat_names=False
    )
    confidence = {guess["encoding"]: guess["confidence"] for guess in guesses}
    confidence["cp950"] = confidence.get("big5hkscs", 0)  # chardet's name for that family
    merits = {}
    for page, prior in _PRIORS.items():
        try:
            words = _WORD.findall(_SIGNS.sub(" ", sample.decode(page)))
        except UnicodeDecodeError:
            continue
        odd = [_is_odd(word, page) for word in words if not word.isascii()]
        spelling = (1 - 0.9 * sum(odd) / max(len(odd), 1)) ** 3
        rarity = 0.3 if page == WESTERN and _RARELY_WESTERN.search(western) else 1
        merits[page] = (confidence.get(page, 0) + 0.005) * prior * rarity * spelling
    ranked = sorted(merits, key=merits.__getitem__, reverse=True)
    return [page for page in ranked if 3 * merits[page] >= merits[ranked[0]]]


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
    accented = {letter.lower() for letter in letters if not letter.isascii()}
    if page == WESTERN and not any(accented <= alphabet for alphabet in _WESTERN_ALPHABETS):
        return True
    if scripts == {"LATIN"} and len(letters) > 2 and not any(map(str.isascii, letters)):
        return True
    inner_capital = any(letter.isupper() and not letter.isascii() for letter in word[1:])
    return inner_capital and not word.replace("ß", "").isupper()

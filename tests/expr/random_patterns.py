"""Random patterns and texts over a few characters, so that they often match and often nearly do."""

import itertools

from mopcli.expr.templates import pattern_of

COMMON = ["a", "a", "b", " ", ":", ".", ".", "(?s:.)", r"\s", r"\S", r"\S", "[ab]", "[^a]", r"\d", r"\w"]
RARE = [
    *("é", "K", "s", "1", r"\n", r"\W", r"\D", r"\pL", r"\PL", r"\p{Greek}", "[[:alpha:]]", "[[:^space:]]", "[]a]"),
    *(r"[^\w]", r"[\w-:]", r"[^\W]", "[a-é]", "[^é]", "[j-t]", r"\x41", r"\x{e9}", r"\141", r"\Qa.\E", r"\Q\E", r"\."),
    *("^", "$", "^", "$", r"\A", r"\z", r"\b", r"\B", "{", "a{,2}", "a{01}", "(?i)", "(?s)", "(?m)", "(?U)", "(?-i)"),
]
REPEATS = ["*", "+", "?", "*?", "+?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?", "{2,}", "{0}", "{1}", "{0,20}"]
GROUPS = ["(?P<{}>", "(?P<{}>", "(?<{}>", "(", "(?:", "(?:", "(?i:", "(?m:", "(?s-i:"]
CHARACTERS = "aaaabbb   ::1"
ODD_CHARACTERS = "\n\n\t\v.AKks_{é\u00c9\u03b1\u212a\u017f\u0663\u00a0\U0001f600\ud800"


def random_pattern(random):
    """It may not be valid."""
    names = (f"g{number}" for number in itertools.count()) if random.random() < 0.9 else itertools.cycle("xy")
    rarely, nested = random.choice([0, 0.1, 0.4]), random.choice([0, 0.15, 0.3])

    def chain(depth):
        return "".join(part(depth) for _ in range(random.randint(depth == 0, 7 if depth == 0 else 3)))

    def options(depth):
        return "|".join(chain(depth) for _ in range(random.choice([1, 1, 1, 1, 2, 3] if nested else [1])))

    def part(depth):
        if depth < 3 and random.random() < nested:
            text = f"{random.choice(GROUPS).format(next(names))}{options(depth + 1)})"
        else:
            text = random.choice(RARE if random.random() < rarely else COMMON)
        text += random.choice(REPEATS) if random.random() < 0.5 else ""
        return f"(?P<{next(names)}>{text})" if random.random() < 0.2 else text

    return pattern_of(random_template(random)) if random.random() < 0.25 else options(0)


def random_template(random):
    pieces = random.choices(["a", "b", ":", " ", " ", " ", "*", " * ", "{}", "{}"], k=random.randint(1, 8))
    return "".join(f"{{f{at}}}" if piece == "{}" else piece for at, piece in enumerate(pieces))


def random_text(random):
    characters = CHARACTERS + random.choice(["", "", "\n\n", ODD_CHARACTERS])
    return "".join(random.choices(characters, k=random.randint(0, random.choice([4, 10, 24]))))

"""The 95 % headway with predicted dwells, against pairs of trains in the passenger simulation."""

from tests.comparisons.linked_dwells import compared_s, even_line, metro

PAIRS = 50_000


def main() -> None:
    """Print one row for each line."""
    lines = {
        "The metro example": metro(),
        "Metro, 15 quiet stops": even_line("metro", stops=15, exchange=40, load=150),
        "Metro, 15 busy stops": even_line("metro", stops=15, exchange=100, load=450),
        "Metro, 20 stops, crowded": even_line("metro", stops=20, exchange=70, load=700),
        "Tram, 12 busy stops": even_line("tram", stops=12, exchange=25, load=130),
    }
    print("Line: simulated, analysed, with independent dwells")
    for name, study in lines.items():
        truth_s, *others_s = compared_s(study, pairs=PAIRS)
        errors = (f"{time_s:.1f} s ({time_s / truth_s - 1:+.1%})" for time_s in others_s)
        print(f"{name}: {truth_s:.1f} s", *errors, sep=", ")


if __name__ == "__main__":
    main()

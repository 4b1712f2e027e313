"""The balance of an import: what the file holds, what was taken, and why the rest was left out."""

from collections import defaultdict

LOAD, LINES, SWITCHES = "Load, kW", "Lines", "Switches"


class Balance:
    def __init__(self, in_file: dict[str, float]) -> None:
        self.in_file = in_file
        self.taken: dict[str, float] = defaultdict(float)
        self.left_out: dict[str, dict[str, float]] = {subject: defaultdict(float) for subject in in_file}

    def count(self, subject: str, reason_to_leave_out: str | None, amount: float = 1) -> None:
        if reason_to_leave_out:
            self.left_out[subject][reason_to_leave_out] += amount
        else:
            self.taken[subject] += amount

    def lines(self) -> list[str]:
        """A table, and under it the reasons."""
        table, reasons = [f"{'Balance':<10}{'In the file':>14}{'Taken':>14}{'Left out':>14}"], []
        for subject, total in self.in_file.items():
            left_out = self.left_out[subject]
            figures = (total, self.taken[subject], sum(left_out.values()))
            table.append(f"{subject:<10}" + "".join(f"{_figure(each):>14}" for each in figures))
            reasons += [f"  {subject}: {_figure(left_out[why])} {why}" for why in sorted(left_out)]
        return [*table, *(["Left out:", *reasons] if reasons else [])]


def _figure(amount: float) -> str:
    return f"{amount:z,.1f}".removesuffix(".0")

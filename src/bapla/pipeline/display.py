"""A progress bar with warnings above it or, where there is no terminal, a few plain lines."""

from typing import TextIO

from tqdm import tqdm

from bapla.pipeline.job_messages import WARNING

# With a line for each tenth of the run and the closing summary, these stay under 70 lines.
MAX_WARNING_LINES = 16
LIST_WARNINGS = "grep -r --include='*.log' WARNING results"
BAR = "{percentage:3.0f}%|{bar:20}| {n}/{total} steps, {elapsed}  {desc}"


class Display:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.bar: tqdm | None = None
        self.tenths = 0
        self.warnings: set[str] = set()
        self.warning_lines = 0
        self.withheld = 0

    def advance(self, done: int, total: int) -> None:
        if not self.stream.isatty():
            # The total grows once the trials have been chosen, so a tenth can come round again.
            if total and (tenths := 10 * done // total) > self.tenths:
                self.tenths = tenths
                self.write(f"[{'#' * tenths:<10}] {done} of {total} steps")
            return
        if self.bar is None:
            self.bar = tqdm(total=total, file=self.stream, bar_format=BAR, dynamic_ncols=True)
        self.bar.n = done
        self.bar.total = total

    def show_activity(self, text: str) -> None:
        if self.bar is not None:
            self.bar.set_description_str("".join(c if c.isprintable() else " " for c in text))

    def warn(self, text: str) -> None:
        if text in self.warnings:
            return
        self.warnings.add(text)
        self.warning_lines += len(text.splitlines())
        if self.warning_lines <= MAX_WARNING_LINES:
            self.write(text)
        else:
            self.withheld += 1

    def write(self, text: str) -> None:
        tqdm.write(text, file=self.stream)
        self.stream.flush()

    def close(self) -> None:
        if self.bar is not None:
            self.show_activity("")
            self.bar.close()

    def count_warnings(self) -> None:
        """For the run's last line, since the warnings may have scrolled out of sight."""
        if count := sum(text.startswith(WARNING) for text in self.warnings):
            hidden = f" ({self.withheld} not shown)" if self.withheld else ""
            self.write(f"Warnings: {count}{hidden}. To list them: {LIST_WARNINGS}")

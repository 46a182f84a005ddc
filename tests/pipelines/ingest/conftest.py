import textwrap

import pytest

from meterproof.pipelines.ingest import ReadOptions, read_file


@pytest.fixture
def write(tmp_path):
    def save(content, name="meter.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    return save


class Result:
    """A reading, in the plain forms that tests compare."""

    def __init__(self, readings):
        self.readings, self.frame, self.decisions = readings, readings.frame, readings.decisions
        self.codes = {notice.code: notice for notice in readings.notices}
        self.values = [None if value != value else round(value, 6) for value in self.frame.iloc[:, 0]]
        self.starts, self.ends = (
            [text.removesuffix(" 00:00") for text in edge.strftime("%Y-%m-%d %H:%M")]
            for edge in (self.frame.index.left, self.frame.index.right)
        )


@pytest.fixture
def read(write):
    """Reads text, bytes or a path. Further keywords are ReadOptions."""

    def run(content, zone="UTC", role=None, **options):
        path = write(content) if isinstance(content, str | bytes) else content
        return Result(read_file(path, timezone=zone, role=role, options=ReadOptions(**options)))

    return run

"""A feed's files as tables and back, and what is refused on the way."""

import zipfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pesplib import InputError, LimitError
from pesplib.gtfs import members
from pesplib.gtfs.archive import read_tables, write_tables
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.members import is_feed
from tests.gtfs.feeds import contents, missed, zipped

STOPS = b"stop_id,stop_name\nA,T\xc3\xb6\xc3\xb6l\xc3\xb6\nB,b\nC,c\nD,d\n"
SPELLINGS = {
    "plain": STOPS,
    "windows": b"\xef\xbb\xbf" + STOPS.replace(b"\n", b"\r\n"),
    "old mac": STOPS.replace(b"\n", b"\r"),
    "mixed line ends": STOPS.replace(b"b\n", b"b\r\n"),
    "no last line end": STOPS[:-1],
    "a blank line and no last line end": STOPS.replace(b"B,", b"\nB,")[:-1],
    "blank lines": b"\n" + STOPS.replace(b"B,", b"\n,\n  \nB,") + b"\n",
    "needless quotes": STOPS.replace(b"b\n", b'"b"\n').replace(b"stop_id", b'"stop_id"'),
    "a line break in a value": STOPS.replace(b"b\n", b'"b\n"\n'),
    "spaces and capitals": STOPS.replace(b",", b", ").replace(b"stop_id", b"Stop_ID"),
    "short rows": STOPS.replace(b"name", b"name,zone_id"),
    "a long and a short row": STOPS.replace(b"b\n", b"b,\n").replace(b"C,c", b"C"),
    "unnamed columns": STOPS.replace(b"\n", b",,\n"),
    "windows-1252": STOPS.decode().encode("cp1252"),
}


@pytest.fixture
def files(tmp_path):
    return contents(missed().save(tmp_path / "feed.zip"))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_files_come_back_from_parquet_byte_for_byte(tmp_path, files, spelling):
    files["stops.txt"] = SPELLINGS[spelling]
    files |= {"locations.geojson": b'{"features": []}', "empty.txt": b"", "logo.png": b"\x89\0"}
    files["terms.txt"] = b'No table\nbut words, and "more, of them\n'
    stored = {}
    for name, table in read_tables(zipped(tmp_path / "feed.zip", files)).items():
        pq.write_table(table, tmp_path / "table.parquet")
        stored[name] = pq.read_table(tmp_path / "table.parquet")
    (tmp_path / "feed.zip").unlink()
    feed = Feed(Path("gone.zip"), stored)
    assert feed.stop_ids == list("ABCD") and feed.stop_names[:2] == ["Töölö", "b"]
    write_tables(tmp_path / "new.zip", stored)
    assert contents(tmp_path / "new.zip") == files


def test_a_plain_file_is_stored_once_and_as_text(tmp_path, files):
    tables = read_tables(zipped(tmp_path / "feed.zip", files))
    assert tables["files"]["content"].null_count == len(files)
    assert tables["stop_times.txt"]["stop_sequence"][0].as_py() == "1"


@pytest.mark.parametrize("prefix", ["./", "./city/", "city\\", "/"])
def test_members_are_found_however_their_folder_is_written(tmp_path, files, prefix):
    path = zipped(tmp_path / "feed.bin", {prefix + name: x for name, x in files.items()})
    assert is_feed(path)
    write_tables(tmp_path / "new.zip", read_tables(path))
    assert contents(tmp_path / "new.zip") == files


def test_private_files_in_a_folder_stay_out_of_the_feed(tmp_path, files, caplog):
    files["locations.geojson"] = b"{}"
    zipfile.ZipFile(zipped(tmp_path / "feed.zip", files)).extractall(tmp_path / "feed")
    for name in ("counts.csv", "drivers.txt"):
        (tmp_path / "feed" / name).write_text("stop_id,people\nA,3\n")
    write_tables(tmp_path / "new.zip", read_tables(tmp_path / "feed"))
    assert contents(tmp_path / "new.zip") == files
    assert "left out, since GTFS has no such file: counts.csv, drivers.txt" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("stops.txt", STOPS.replace(b",b", b',"b'), "line 3: a quote is left open"),
        ("stops.txt", STOPS.replace(b"C,c", b"\nC,c,e"), "line 5: 3 values where the header has 2"),
        ("stops.txt", STOPS.replace(b",", b";"), "has no column 'stop_id'"),
        ("stops.txt", STOPS.decode().encode("utf-16"), "is in UTF-16"),
        ("stops.txt", b"\n", "is empty"),
        ("stops.txt", b'stop_id,stop_lat\n"A\n",1\n\nB,x\n', "line 5: the stop_lat 'x'"),
        ("transfers.txt", b"from_stop_id;to_stop_id\nA;B\n", "has no column 'from_stop_id'"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, files, name, content, message):
    with pytest.raises(InputError, match=f"{name},? {message}"):
        Feed(zipped(tmp_path / "feed.zip", files | {name: content}))


def test_too_many_transfers_are_refused_before_they_are_unpacked(tmp_path, files, monkeypatch):
    monkeypatch.setattr(members, "MAX_TRANSFERS", 1000)
    monkeypatch.setattr(members, "CHUNK_BYTES", 8000)
    files["transfers.txt"] = b"from_stop_id,to_stop_id\n" + b"A,B\n" * 100_000 + b"last,row\n"
    path = zipped(tmp_path / "feed.zip", files)
    path.write_bytes(path.read_bytes().replace(b"last,row", b"bad,crc!"))  # never reached
    with pytest.raises(LimitError, match="transfers.txt has more rows than the limit of 1000"):
        Feed(path)


def test_a_headway_of_a_second_is_refused(tmp_path):
    maker = missed()
    times = {"start_time": "6:00:00", "end_time": "20:00:00"}
    maker.add("frequencies", trip_id="bus A 370 week", **times, headway_secs=1)
    with pytest.raises(InputError, match="line 2: a headway of 1 s makes 50400 trips"):
        Feed(maker.save(tmp_path / "feed.zip"))


def test_whole_numbers_as_pandas_writes_them(tmp_path):
    maker = missed()
    maker.tables["stop_times"][0].update(pickup_type="1.0", stop_sequence="1.0")
    assert Feed(maker.save(tmp_path / "feed.zip")).board[:2].tolist() == [False, True]


def test_a_service_without_dates_is_named(tmp_path, caplog):
    maker = missed()
    maker.trip("bus", "AB", 700, [5], service="Week")
    Feed(maker.save(tmp_path / "feed.zip"))
    assert "no calendar has the service 'Week'" in caplog.text

from forecaster.datasets.catalogue import locate

NAME, BODY = "la-haute-borne-2017", b"time,power\n2021-03-01,1\n"


def test_the_option_comes_before_the_variable_and_that_before_the_cache(tmp_path, monkeypatch):
    given, named, cached = (tmp_path / root / NAME for root in ("given", "named", "cache/windfc"))
    assert locate(NAME) is None
    for folder in (given, named, cached):
        folder.mkdir(parents=True)
        (folder / "rows.csv").write_bytes(BODY)
    assert locate(NAME) == cached
    monkeypatch.setenv("WINDFC_DATA", str(named.parent))
    assert (locate(NAME), locate(NAME, given.parent), locate(NAME, given)) == (named, given, given)

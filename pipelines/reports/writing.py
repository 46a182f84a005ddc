from ..files import to_json, write_together

REPORT_FILES = ("report.json",)


def summarise(document):
    return {}


def write_site_report(document, folder):
    write_together({folder / "report.json": to_json(document, None)})
    return folder / "report.html"


def write_index(header, entries, path):
    pass

"""Files of several layers, for the tests of QGIS and of the notebook. A house at HOUSE is 5 km from FAR."""

import zipfile

HOUSE, NEAR, FAR = (3.0, 45.0), (3.0, 45.001), (3.0, 45.045)


def pin(name, place):
    return f"<Placemark><name>{name}</name><Point><coordinates>{place[0]},{place[1]}</coordinates></Point></Placemark>"


def area(name, place):
    x, y = place
    ring = f"<LinearRing><coordinates>{x},{y} {x + 1e-4},{y} {x},{y + 1e-4} {x},{y}</coordinates></LinearRing>"
    return f"<Placemark><name>{name}</name><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>"


def folder(name, *contents):
    return f"<Folder><name>{name}</name>{''.join(contents)}</Folder>"


def kml(path, *contents):
    """KML, or KMZ if the path ends so."""
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(contents)}</Document></kml>'
    if path.suffix == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
            if LINK in contents:
                archive.writestr("more.kml", text.replace(LINK, ""))
    else:
        path.write_text(text)
    return str(path)


def gpx(path, waypoint, track=None):
    point = '<wpt lon="{}" lat="{}"/>'.format(*waypoint) if waypoint else ""
    line = ""
    if track:
        x, y = track
        line = f'<trk><trkseg><trkpt lon="{x}" lat="{y}"/><trkpt lon="{x}" lat="{y + 1e-4}"/></trkseg></trk>'
    path.write_text(f'<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">{point}{line}</gpx>')
    return str(path)


def zipped(path, source):
    """A folder's files, with their subfolders."""
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(source.rglob("*.*")):
            archive.write(file, file.relative_to(source))
    return str(path)


TWO_FOLDERS = folder("North", pin("far", FAR)), folder("South", pin("near", NEAR))
LINK = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"

import pytest

from cohesive_fast.tables import TableError

NAMES = {
    "French": ("cp1252", "Noël,François,José"),
    "Spanish": ("cp1252", "Córdoba,Muñoz,Málaga"),
    "Portuguese": ("cp1252", "São Paulo,Conceição,Goiânia"),
    "German": ("cp1252", "Größe,Köln,MÜNCHEN"),
    "Nordic": ("cp1252", "Malmö,Ålesund,Bodø"),
    "signs": ("cp1252", "µg/m³,12 €,°C,O’Neil"),
    "Polish": ("cp1250", "Łódź,Gdańsk,Wrocław"),
    "Czech": ("cp1250", "Plzeň,Třebíč,Děčín,Přerov"),
    "Hungarian": ("cp1250", "Győr,Pécs,Gödöllő"),
    "Croatian": ("cp1250", "Šibenik,Petrović,Čakovec"),
    "Russian": ("cp1251", "Москва,Омск,Казань"),
    "Greek": ("cp1253", "Αθήνα,Πάτρα,Βόλος"),
    "Turkish": ("cp1254", "İzmir,Muğla,Eskişehir"),
    "Hebrew": ("cp1255", "ירושלים,חיפה,נתניה"),
    "Arabic": ("cp1256", "القاهرة,الرياض,بغداد"),
    "Latvian": ("cp1257", "Rīga,Liepāja,Jūrmala"),
    "Thai": ("cp874", "กรุงเทพ,เชียงใหม่,ภูเก็ต"),
    "Japanese": ("cp932", "東京,大阪,さいたま"),
    "Korean": ("cp949", "서울,부산,인천"),
    "Traditional Chinese": ("cp950", "台北,高雄,新竹"),
    "Simplified Chinese": ("gb18030", "北京,上海,广州"),
    "Mac": ("mac-roman", "Hélène,Müller,Orléans"),
}


def listing(names, encoding):
    return ("city,x\n" + "".join(f"{name},1.5\n" for name in names)).encode(encoding)


@pytest.mark.parametrize("language", NAMES)
def test_a_few_names_are_enough_and_the_guess_is_told(read, notes, language):
    encoding, names = NAMES[language]
    table = read(listing(names.split(","), encoding))
    assert table.cells["city"].to_list() == names.split(",")
    assert f"Read as {encoding}" in notes[0]


def test_a_close_call_shows_the_other_reading_and_its_flag(read, notes):
    content = listing(["Toruń"], "cp1250")
    read(content)
    assert "'Toruń', pass --encoding cp1250" in notes[0]
    assert read(content, encoding="cp1250").cells["city"].to_list() == ["Toruń"]


def test_one_accent_far_down_a_file(read):
    table = read(listing(["Paris"] * 20_000 + ["Orléans"], "cp1252"))
    assert table.cells["city"][-1] == "Orléans"


@pytest.mark.parametrize("name", ["José", "東京", "Омск"])
@pytest.mark.parametrize("stray", [b"\x92", b"\xa0", b"\xe9"])
def test_utf8_with_one_stray_byte_is_refused_with_its_cell(read, name, stray):
    with pytest.raises(
        TableError, match=rf"line 2 .*stray byte 0x{stray.hex().upper()} in '{name}"
    ):
        read(b"city,x\n" + name.encode() + stray + b",1.5\nBob,2.5\n")


@pytest.mark.parametrize("byte", range(0x80, 0x100, 5))
def test_one_byte_beyond_ascii_is_no_other_script(read, byte):
    name = read(b"city,x\nAn%cna,1.5\nBob,2.5\n" % byte).cells["city"][0]
    assert (name[:2], name[3:]) == ("An", "na")
    assert not 0x370 <= ord(name[2]) < 0x2000

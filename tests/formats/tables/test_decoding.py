import pytest

from tests.formats.tables.support import points, read, refusal, warnings_of

ROWS = "\n20,1.5\n"


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *[("t / °C,ρ / (kg/m³)", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1253")],
        *[("t / °C,rho / (kg/m³)", e) for e in ("utf-16-le", "utf-16-be", "cp1252", "cp850")],
        ("t / °C,rho / (kg/m3)", "mac_roman"),
        ("t/℃,ρ/(kg/m3)", "gbk"),
        ("温度 (℃),密度 (kg/m3)", "cp932"),
        ("t/℃,ρ/(kg/m3)", "cp949"),
        ("Температура (°C),Плотность (кг/м3)", "cp1251"),
        ("Température (°C),Densité (kg/m3)", "latin-1"),
    ],
)
def test_the_encoding_is_told_from_the_file(header, encoding):
    records = read((header + ROWS).encode(encoding))
    assert points(records, "T_K", "rho_kg_m3") == [(293.15, 1.5)]
    assert [column.series.label for column in records[0].columns] == header.split(",")


def test_a_code_page_that_decides_names_is_reported_and_can_be_named():
    content = "T / K,Z,Remark\n300,1,wyłączony\n".encode("cp1250")
    assert "--encoding" in warnings_of(read(content))
    assert read(content, encoding="cp1250")[0].columns[-1].texts == ["wyłączony"]


def test_a_stray_byte_in_utf8_is_refused_by_line():
    message = refusal("t / °C,Z,Remark\n20,1,\n21,1,".encode() + b"\xe9\n")
    assert "line 3" in message
    assert "--encoding" in message

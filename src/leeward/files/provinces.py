"""The names of China's provinces: English, Chinese, pinyin, ISO 3166-2 and GAINS."""

import re
import unicodedata
from functools import cache

from leeward.files.text import fold

# English name: Chinese name, ISO letters, the number of GB/T 2260 (and of ISO before 2017), GAINS code, other names.
PROVINCES: dict[str, tuple] = {
    "Beijing": ("北京", "BJ", 11, "BEIJ", "Peking"),
    "Tianjin": ("天津", "TJ", 12, "TIAN"),
    "Hebei": ("河北", "HE", 13, "HEBE"),
    "Shanxi": ("山西", "SX", 14, "SHNX"),
    "Inner Mongolia": ("内蒙古", "NM", 15, "NEMO", "内蒙", "內蒙古", "Nei Mongol", "Nei Menggu", "Neimeng"),
    "Liaoning": ("辽宁", "LN", 21, "LIAO", "遼寧"),
    "Jilin": ("吉林", "JL", 22, "JILI"),
    "Heilongjiang": ("黑龙江", "HL", 23, "HEIL", "黑龍江"),
    "Shanghai": ("上海", "SH", 31, "SHAN"),
    "Jiangsu": ("江苏", "JS", 32, "JINU", "江蘇"),
    "Zhejiang": ("浙江", "ZJ", 33, "ZHEJ"),
    "Anhui": ("安徽", "AH", 34, "ANHU"),
    "Fujian": ("福建", "FJ", 35, "FUJI"),
    "Jiangxi": ("江西", "JX", 36, "JINX"),
    "Shandong": ("山东", "SD", 37, "SHND", "山東"),
    "Henan": ("河南", "HA", 41, "HENA"),
    "Hubei": ("湖北", "HB", 42, "HUBE"),
    "Hunan": ("湖南", "HN", 43, "HUNA"),
    "Guangdong": ("广东", "GD", 44, "GUAD", "廣東"),
    "Guangxi": ("广西", "GX", 45, "GUAX", "廣西"),
    "Hainan": ("海南", "HI", 46, "HAIN"),
    "Chongqing": ("重庆", "CQ", 50, "CHON", "重慶"),
    "Sichuan": ("四川", "SC", 51, "SICH"),
    "Guizhou": ("贵州", "GZ", 52, "GUIZ", "貴州"),
    "Yunnan": ("云南", "YN", 53, "YUNN", "雲南"),
    "Tibet": ("西藏", "XZ", 54, "TIBE", "Xizang"),
    "Shaanxi": ("陕西", "SN", 61, "SHAA", "陝西"),
    "Gansu": ("甘肃", "GS", 62, "GANS", "甘肅"),
    "Qinghai": ("青海", "QH", 63, "QING"),
    "Ningxia": ("宁夏", "NX", 64, "NINX", "寧夏"),
    "Xinjiang": ("新疆", "XJ", 65, "XING"),
    "Taiwan": ("台湾", "TW", 71, "", "臺灣", "台灣"),
    "Hong Kong": ("香港", "HK", 81, "HONG", "Xianggang"),
    "Macao": ("澳门", "MO", 82, "MACA", "澳門", "Macau", "Aomen"),
}
_RANK = re.compile(
    r"((壮族|回族|维吾尔族?)?自治区|特别行政区|省|province|sheng|sar|specialadministrativeregion"
    r"|(zhuang|hui|uygh?ur|uighur|weiwuer)?(zu)?(autonomousregion|zizhiqu)|zhuang|hui|uygh?ur)$"
)


@cache
def _spellings() -> dict[str, str]:
    spellings = {fold("Shǎnxī"): "Shaanxi", fold("Shānxī"): "Shanxi"}  # in pinyin only the tone tells them apart
    for name, (chinese, letters, number, gains, *others) in PROVINCES.items():
        codes = [f"CN-{letters}", f"CN-{number}", f"{number}0000", *([f"CHIN_{gains}"] if gains else [])]
        if gains not in ("", "SHAN"):  # GAINS's code for Shanghai could be short for three other provinces
            codes.append(gains)
        if name in ("Beijing", "Tianjin", "Shanghai", "Chongqing"):  # elsewhere, as in Jilin, a city is only a part
            others += [f"{chinese}市", *(f"{name} {rank}" for rank in ("Municipality", "City", "Shi"))]
        spellings |= {fold(each): name for each in (name, chinese, *codes, *others)}
    return spellings


def english_name(label: object, *, codes: bool = False) -> str | None:
    """The province that a label names. With `codes`, bare ISO letters and numbers (BJ, 11) count too."""
    key = fold(label)
    toneless = "".join(c for c in unicodedata.normalize("NFD", key) if not unicodedata.combining(c))
    bare = _RANK.sub("", toneless)
    # HB, HN and the like are also customary for other provinces than ISO's (Hebei, Henan, Hainan, Shaanxi).
    tries = [key, _RANK.sub("", key), *([toneless, bare] if bare != "shanxi" else [])]
    if codes and key not in ("hb", "hn", "ha", "sx"):
        tries.append(f"cn{key}")
    return next((_spellings()[each] for each in tries if each in _spellings()), None)

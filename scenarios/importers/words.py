"""The words by which publishers head their columns of time, and the habits of those we know. Data only."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = words("year yr yyyy jahr année annee año ano anno jaar år rok год 年 년")
MONTH = words("month mon mm monat mois mes mês mese maand månad måned miesiąc měsíc месяц 月 월")
DAY = words("day dd tag jour día dia giorno dag den dzień день 日 일")
DATE = DAY | words(
    "date dt datum data fecha dato doba datetime timestamp stamp yyyymmdd yyyymmddhh yyyymmddhhmm aaaammgg дата "
    "日付 年月日 受渡日 日期 날짜 일자"
)
HOUR = words(
    "hour hours hr he hourending hora horas ora ore uur stunde heure heures timme tunti godzina godz hodina saat час "
    "時 小时"
)
TIME = words("time zeit uhrzeit tid tijd klokkeslett aika czas время hhmm 時刻 時間 时间 시간")
INTERVAL = words(
    "period periodid periodo période periode sp tp isp mtu ptu interval intervall intervalo slot block quarter qh "
    "viertelstunde kwartier halfhour 時刻コード コマ"
)
MINUTE = words("minute min minuto")
HALF_HOURLY = words("settlement trading sp tp halfhour 時刻コード コマ")
ENDING = words("end ending ende bis to until he fin hourending stop till tot hasta fine")
BEGINNING = words("start begin beginning starting from von anfang beginn début van desde inizio inicio")
QUALIFIERS = words(
    "delivery operating opr oper trade trading market settlement local utc gmt cet of the de du no number nr id index "
    "planned actual outage unix epoch"
)
"""Words that may stand beside those of time in the heading of a column that holds nothing else."""
OF_TIME = DATE | HOUR | TIME | INTERVAL | MINUTE | ENDING | BEGINNING | QUALIFIERS

ABOUT_THE_RECORD = r"(?i)update|publi|creat|evaluat|issue|posted|changed|modif|load_date"
"""A column whose heading has this tells when the row was written, not what time it is about."""

NO_VALUE = r"(?i)|-+|\.|–|n/?[ae]|n\.[av]\.|nan|null|none|nd|#n/a|<na>"
UNIT_COLUMN = (
    r"(value|measure|measurement|qty|capacity|price)?(units?|uom)(ofmeasure(ment)?)?|einheit|unité|unidade?|単位"
)
NOT_A_LABEL = r".*(timezone|dst|flag|repeated|verified|current|status|resolution|quality).*|tz"
PLACE = words("zone area region node pnode bus hub id code location country zona")
TOTALS = frozenset({"rto", "total", "pjm", "pjm rto", "ercot", "nyiso", "us48"})

HABITS = (
    (
        r"ptid|.*(ing|at|time)ept|datetimebeginningutc|balancingauthority|hourending|deliverydate",
        ",",
        "point",
        "month-first",
    ),
    (r"operday|timestamphourending|utctimestampinterval.*|utctimeatendofhour", ",", "point", "month-first"),
    (r"mtu.*|.*cetcest|timeintervalutc", ",", "point", "day-first"),
    (r"datumvon|.*auflösungen|gesamtnetzlast.*|netzlast.*mwh.*", ";", "comma", "day-first"),
    (r".*(original|calculated)resolutions?|totalgridload.*", ";", "point", None),
)
"""Columns by which a publisher is known, its separator, and how it writes numbers and dates.

With another separator the file has been saved again, and those habits may be gone.
"""

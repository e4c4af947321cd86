"""The words and signs of which units are made. All are in lower case."""


def _each(factor: float, words: str) -> dict[str, float]:
    return dict.fromkeys(words.split(), factor)


_WATT = "(?:watt?s?|vatios?)"
SPELT_OUT = {
    rf"(?:kilo|quilo)-?{_WATT}|квт|киловатт|κw|千瓦|瓩|キロワット|킬로와트": "kW",
    rf"m[eé]ga-?{_WATT}|мвт|мегаватт|μw|兆瓦|メガワット|메가와트|\bMAW\b": "MW",
    rf"giga-?{_WATT}|гвт|吉瓦": "GW",
    rf"\b{_WATT}\b": "W",
    r"(?<=[kmgt]w)[ ·⋅*.-]?(?:hours?|hrs?|heures?|horas?|stunden?|h|ч|год|小?[时時])(?![^\W\d_])": "h",
    r"(?<=/)度": "kWh",
    r"(?<![a-z])(?:per ?cent(?:age)?|pct|prozent)(?![a-z])": "%",
}
"""Patterns, and the short forms that they stand for."""

MEGAWATTS = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}

MULTIPLES = (
    _each(10, "ten tens dizaines decenas")
    | _each(100, "hundred hundreds centaines cientos")
    | _each(
        1e3, "thousand thousands tsd tausend milliers miles milhares migliaia duizend tusen tys тыс тис 천 000 000s"
    )
    | _each(1e4, "만")
    | _each(1e5, "lakh lakhs")
    | _each(1e6, "million millions millionen millones milhões milioni miljoen mio mln mill млн 백만")
    | _each(1e7, "crore crores")
    | _each(1e9, "billion billions bn mrd mld млрд")
)

CURRENCIES = (
    _each(
        1,
        "€ $ £ ¥ ₹ ₩ ₺ ₽ ₴ ₪ ₱ ฿ 円 元 원 us$ u$s a$ au$ c$ ca$ nz$ s$ r$ r rs kr dkr nkr skr fr sfr zł zl kč kc ft "
        "lei leu лв руб р грн тг tl rm kn din euro euros dollar dollars pound pounds yen yuan won peso pesos rand "
        "kroner kronor rupee rupees franken currency money cu mu "
        "aed all amd ars aud azn bam bdt bgn bhd bob brl byn cad chf clp cny cop crc czk dkk dop dzd egp eur gbp gel "
        "ghs gtq hkd hrk huf idr ils inr irr isk jod jpy kes krw kwd kzt lkr mad mdl mkd mxn myr nad ngn nok npr nzd "
        "omr pen php pkr pln qar rmb ron rsd rub sar sek sgd thb tnd try twd tzs uah ugx usd uyu uzs vnd zar zmw",
    )
    | _each(
        0.01,
        "c ct cts cent cents centime centimes centimos céntimos centavo centavos centesimi ¢ p pence gbx "
        "öre øre ore oere rp rappen snt senttiä senti bani fillér satang gr groszy paise paisa sen kuruş коп 銭 分",
    )
    | _each(0.001, "mills")
)
"""Each as a share of its whole currency."""

ALSO_WORDS = r"[a-zа-я]|all|fr|rs|tl|rm|ft|gr|kr|cu|mu|sen|pen|try|won|mad|cop|bob|din|money|currency"
"""Currencies that are taken for one only before a `/`."""

PRICE_WORDS = frozenset(_each(1, "price prices cost costs preis kosten prix pris prijs cena lmp rate value fee"))
"""Words that may stand before `/MWh` in place of a currency."""

HOURS = (
    _each(1 / 3600, "s sec seconds")
    | _each(1 / 60, "min mins minute minutes minuten")
    | _each(1, "h hr hrs hour hours stunden std heures horas")
    | _each(24, "d day days tag tage tagen jour jours dias días giorni dagen dagar dager dni")
    | _each(168, "w wk wks week weeks woche wochen semaine semaines semanas settimane weken veckor uker")
    | _each(730, "month months monate mois meses")
    | _each(8760, "yr year years jahre ans años")
)

SHARES = _each(0.01, "%") | _each(0.001, "‰") | _each(1, "pu p.u p.u. share fraction 0-1")

FOREIGN = r"[kmg]va?r?h?|[mgtp]j|mmbtu|therms?|ohms?|ω|mu|(working|business|work) ?days?|arbeitstage|werktage|shifts?"
"""Units that are known to be none of ours."""

"""The headings, statuses and types of published outage lists. Data only."""

_CLOCK = "(utc|gmt|local|cet|cetcest|eeteest|wetwest)?"
_MW = "(mw)?"
_PLANT = (
    "(power|generating)?(plant|station|stn|facility|site)|productionunit|productionresource|kraftwerk|kraftverk|centrale?"
    "|usina|planta|impianto|elektrownia|elektrárna|santral|voimalaitos|erőmű|(электро)?станция|発電所名?|发?电厂|발전소"
)

NAMES = {
    "asset": (
        "productionresourcepsrname",
        "(affected)?(generation|generating)?unitname|nomdelunité",
        "(affected)?asset(orunit)?name|affected(asset|unit)(orunit)?|unit|asset|nom|anlagenname",
        "(production(resource|unit)|plant|facility|resource)(name)?|name",
        "assetid|.*(unit|asset)(eic)?code|productionresourceid",
        "(generat(or|ingunit|ionunit)|unit|resource|facility|bmunit|bmu)(name|id|code|no|number)?|duid",
        "(kraftwerks)?block(name)?|einheit|anlage|tranche|unité|unidade?|unità|eenheid|enhet|ユニット名?|号機",
        f"({_PLANT})(name|id|code)?|equipment(name|id)?|infrastructure",
    ),
    "line": ("(transmission)?(line|circuit|branch|element)(name|id)?|leitung|stromkreis|ligne|ouvrage|línea",),
    "plant": (f"({_PLANT}|resource)(name|sname)?", f"({_PLANT})(longname|id|code)", "location|standort|project(name)?"),
    "code": ("(resource|generat(or|ing|ion))?unit(id|code|no|number)|resourceid|generatorid|(kraftwerks)?block|号機",),
    "owner": ("(asset|transmission|equipment)?owner(name)?|company|(market)?participant(code|name)?|eigentümer",),
    "kind": ("(asset|equipment|element|affectedassetorunit)type",),
    "span": (f"timeinterval{_CLOCK}", f"(unavailability|outage)?period.*|startendtime{_CLOCK}|zeitraum|période"),
    "start": (
        f"(start(timeseries|ts)|intervalstart|débutpériode){_CLOCK}",
        f"(event|outage|unavailability|planned)?(start|begin|from)(outage|date|time|datetime|dt)?{_CLOCK}",
        "(datede)?début.*|beginn|von",
    ),
    "end": (
        f"(end(timeseries|ts)|interval(end|stop)|finpériode){_CLOCK}",
        f"(event|outage|unavailability|planned)?(end|stop|to|until)(outage|date|time|datetime|dt)?{_CLOCK}",
        "(datede)?fin.*|ende|bis",
    ),
    "available": (
        f"availqty|(capacity)?available(capacity|power)?{_MW}|puissancedisponible.*|verfügbareleistung{_MW}",
    ),
    "message": (
        "mrid|instancecode|identifi(er|ant)|(message|umm|event|outage|request)id|idindisponibilité.*",
        "id|outagemrid|(outage|request|ticket)(no|number)|ticket(id)?|request",
    ),
    "version": ("(version|revision)(number)?|numérodeversion",),
    "outdated": ("oldversion|isoutdated",),
}
"""The squashed headings of each field, the most telling first: a step of an outage comes before its whole span."""

# The patterns below are searched for in a heading's or a cell's words, in lower case and parted by single spaces.

SIDES = {
    "start": r"\b(start\w*|begin\w*|from|commence\w*|début|debut|von|anfang|inicio|início|inizio|desde|van|fra|från)\b"
    r"|\bdate out\b|\bout (date|time)\b|開始|停止日|开始|начало",
    "end": r"\b(end|ends|ending|ende|enddate|endtime|enddatum|stop|to|until|finish|return\w*|restor\w+|fin|fim|fine|bis"
    r"|hasta|eind\w*|tot|til|till|slut\w*|koniec)\b|\b(in (service|date)|again|back)\b|終了|復旧|结束|окончание",
}
ACTUAL = (
    r"\b(actual\w*|real|réel\w*|tatsächlich\w*|ist|effecti(f|ve)|effettiv\w|efec?tiv\w|werkelijk\w*|faktisk\w*"
    r"|rzeczywist\w|факт\w*|returned)\b|実績|实际"
)
REVISED = r"\b(revised|current|latest|new|amended|approved|extended)\b"
FORESEEN = r"\b(plan\w*|scheduled|expected|estimated|forecast|geplant\w*|gepland\w*|pr[eé]v\w+)\b"
FIRST_PLANNED = r"\b(original\w*|initial\w*|requested|earliest)\b"

LOST = (
    r"\b(un ?avail\w*|(non|not) ?avail\w*|curtail\w*|reduction|decrease|reduced by|derated by|derate|derating|shortfall"
    r"|lost|loss|outage|out|offline|impact\w*|indispon\w+|(non|no|nicht|niet|ikke) (dispon|verf|besch|tilg)\w+"
    r"|réduction|reducción|riduzione|utilgj\w+|otillg\w+|ubyt\w+)\b|nichtverf|ausfall|einschränk|reduzier|低下量"
    r"|停止量|停止出力"
)
AVAILABLE = (
    r"\b(avail\w*|remaining|residual|left|(derated|reduced|limited|restricted) to|disponi\w+|restante?|residua"
    r"|beschikba\w+|tilgj\w+|tillg\w+|dostępn\w+|dyspozycyjn\w+)\b|verfügbar|verfuegbar|verbleibend"
    r"|restleistung"
)
NEGATED = (
    r"\b(un ?avail|(non|not|no longer) ?avail|indispon|(non|no|nicht|niet|ikke) (dispon|verf|besch|tilg))"
    r"|nichtverf|nichtbeanspr"
)
CHANGED = r"\b(revised|temporary|interim|new|reduced|derated|limited|restricted)\b"
DURING = r"\b(during|after|remaining|während|pendant|durante)\b"
INSTALLED = (
    r"\b(max\w*|pmax|installed|install\w+|instalada|nominal\w*|normal|technical|rated|rating|nameplate"
    r"|registered|hsl|icap|before|monitored|geïnstalleerd\w*|zainstalowana|osiągalna)\b|nennleistung|認可出力|定格"
)
CAPACITY = (
    r"\b(capacity|cap|capability|power|qty|size|puissance|potencia|potência|potenza|vermogen|effekt|moc"
    r"|output|limit|mel|kapasite\w*|kapazität|capacité|capacidade?|capacità|güç|teho|výkon|teljesítmény|мощность)\b"
    r"|leistung|beanspruchbar|出力|低下量|停止量|容量|용량"
)
PLAIN_CAPACITY = r"(unit |net |total |resource )?(capacity|size|leistung|puissance|potencia)"
PLAIN_MAXIMUM = r"p ?max|installed|nominal|nameplate|rating"
MINIMUM = r"\b(min|pmin|minimum|minimale?|lsl)\b|mindest"

STATUS = (
    r"\b(status|statut|state|état|etat|estado|stato|zustand|approval|decision|situação|situación|stav|stan|tila"
    r"|tilstand|durumu?|állapot|stare|статус|состояние)\b|status$|状態|状态|狀態|상태|ステータス"
)
TYPE = (
    r"\b(type|typ|tipo|art|nature|category|kind)\b|businesstype|^(un)?(planned|forced)( or)? (un)?(planned"
    r"|forced)$|種別|区分"
)
OF_THE_OUTAGE = (
    r"(outage|unavailability|event|message|umm|doc|document|business|request|approval|decision|notice"
    r"|curtailment|record|current|schedule|ticket|of|de|d|l|du|der|di|la|code|name|indisponibilité"
    r"|indisponibilidad|indisponibilità|arrêt|nichtverfügbarkeit|meldung|停止)"
)
"""Words that may stand beside `status` or `type`, where it is not that of a fuel, a plant or a cause."""
OF_SOMETHING_ELSE = r"\b(fuel|plant|unit|asset|cause|reason|remarks?|comments?|notes?|previous|prior|old|permit)\b"
NO = frozenset({"false", "0", "0.0", "no", "n", "f", "nein", "falsch", "non", "faux"})
YES = frozenset({"true", "1", "1.0", "yes", "y", "t", "x", "ja", "j", "wahr", "oui", "vrai", "sí", "si", "sim"})
ASKED = r"approved|accepted|confirmed|granted|agreed|active|valid|genehmigt|aktiv|gültig|approuvée?|aprobad\w"
"""Headings of a column of yes and no that is a status."""
CANCELLED_COLUMN = (
    r"(is )?(cancel+ed|cancel+ation|withdrawn|rejected|deleted|storniert|annulée?)( (flag|date|on|at|reason))?"
)
OF_A_PLANT = (
    r"\b(nucl\w+|kern\w+|coal|\w*kohle|lignite|\w*gas|gaz|oil|hydr\w+|wind\w*|solar|pv|biomass\w*|fossil"
    r"|thermal|steam|ccgt|ocgt|gt|st|cc|ct|battery|storage|turbine|generator|generation unit|production unit"
    r"|line|transformer)\b"
)
A_LINE = r"\b(line|ln|circuit|cable|branch|transformer|xf|xfmr|leitung|ligne)\b"

NO_OUTAGE = (
    r"cancel|withdr[ae]w|dismiss|delete|annul|supprim|storn|zurückgezogen|^a (09|13)$|\b(reject\w*|denied|deny"
    r"|refus\w+|declined|disapproved|unapproved|unaccepted|turned down|revoked|retracted|rescinded|void\w*"
    r"|abandoned|superseded|replaced|obsolete|outdated|invalid|rejet\w+|abgelehnt|abgesagt|verworfen"
    r"|rechazad\w|denegad\w|anulad\w|rifiutat\w|respint\w|revocat\w|afgewezen|geweigerd|ingetrokken|avvis\w+"
    r"|avsl\w+|avlyst|kansellert|odrzucon\w|anulowan\w)\b|\b(not|non|nicht|no|niet) (accept|approv|approuv"
    r"|grant|auth?ori|genehmigt|akzept|aprob|aprov|acept|goedgek|proceed|requir)|取消|取下|却下|中止|취소"
    r"|\b(un approved|indeferid\w|peruttu|zrušen\w|отклонен\w?|отменен\w?)\b"
)
IN_DOUBT = (
    r"\b(cancel\w*|withdraw\w*) (request\w*|pending|denied|rejected)\b|\b(pending|request\w*( to| for)?) cancel"
    r"|\b(approval|request) expired\b"
)
NO_OUTAGE_TYPES = r"\b(pmin|minimum (output|generation|load)|must run|mindestleistung|puissance minimale)\b"
FORCED = (
    r"\b(forced|unplanned|unscheduled|emergency|urgent|automatic|trip\w*|failure|fault|consequential|fortuite?"
    r"|ungeplant\w*|störung|forzad\w|fortuit\w|accidentale|ongepland|(non|no|not) (planifi|program|planned)\w*"
    r"|a 54)\b|計画外"
)
BEGUN = (
    r"\b(in progress|under ?way|ongoing|implemented|(?<!not )started|commenced|complete\w*|ended|finished"
    r"|closed|restored|returned|en cours|terminée?|laufend|beendet|abgeschlossen|en curso|finalizad\w|in corso"
    r"|conclus\w)\b"
)
PLANNED = (
    r"\b(planned|scheduled|maintenance|overhaul|inspection|refuel+ing|opportunistic|opportunity|derat\w+"
    r"|outage|partial|full|(production |generation |transmission |consumption |other )?unavailabilit\w+"
    r"|planifi\w+|programm?\w+|prévue?|geplant\w*|revision|wartung|gepland|planlagt|planerad|a 53|level \d"
    r"|extension)\b|計画停止|出力低下"
    r"|停止|低下"
)
STANDING = (
    r"\b((in)?acti(ve|f|vo|va|ef)|(in)?aktiv|attiv\w|approved|accepted|confirmed|granted|authori[sz]ed|agreed"
    r"|submitted|requested|pending|awaiting|proposed|received|(under |in )?(study|review)|tentative"
    r"|provisional|open|new|revised|updated|amended|published|valid|firm|final|current|future|upcoming|expired"
    r"|not started|approval|with conditions|conditionally|approuvée?|acceptée?|validée?|à venir|genehmigt"
    r"|gültig|bestätigt|beantragt|aprobad\w|aceptad\w|approvat\w|goedgekeurd|a 05)\b"
)
"""A status is kept if it is made of these, and of the words for forced, begun and planned outages."""

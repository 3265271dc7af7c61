"""The words that exports use for each role, in many languages.

They are patterns for a name in lower case, with its accents, units, separators and neutral words removed.
"""

EXACT = {
    "time": "date(and|und|et|y)?(time|heure|hora)?|time(stamp|hour|date|string)?|(pc|t)?timestamp|ts|tmstamp"
    "|datatime|valid(time|date)|datum(und)?(uhr)?(zeit)?|zeit(stempel|punkt)?|uhrzeit|horodat(age|e)|temps"
    "|fecha(y)?(hora)?|tiempo|(日期|数据|统计|采集)?时间戳?|日期|mtu|data(e)?(h?ora|czas)|czas|(datum)?tijd"
    "|dato|tid(spunkt)?|aika|tarih(saat)?|zaman|дата(и)?(время)?|время|日時|時刻|時間|年月日時?|日付|일시|날짜"
    "|ημερομηνια|tstamp|epoch|unix(time|seconds)?|klo|hhmm",
    "turbine": "(wind)?turbine(name|id|no|number|code)?|turbid|wtg(id|name|no)?|wec(id)?|wt(id)?"
    "|unit(id|name)|asset(id|name)?|(wea|anlagen?)(nr|name|id)?|eolienne|(nom|id)eolienne|aerogenerador|turbina"
    "|(风机|机组)(编号|名称|号|id)?|aerogerador|aerogeneratore|turbin|вэу|турбина|号機|風車(番号|名)?|호기",
    "power": "p|patv|pact|(lv|grid|net|wind|turbine|electrical|real|generated)?(act|active)?(pow|power|pwr)"
    "(output|active|generated|produced)?|(wtc)?actpower|gridproductionpower|electricity"
    "|wtur(tot)?w|w|totw|grdprodpwr|targetvar|yd15|(wirk)?leistung"
    "|puissance(active|produite)?|potencia(ac?tiva|generada|gerada)?|(有功|发电|输出)?功率|有功"
    "|potenza(attiva)?|(actief)?vermogen|(aktiv)?effekt|(pato)?teho|moc(czynna)?|(aktif)?guc|(cinny)?vykon"
    "|(активная)?мощность|(発電)?出力|(有効|発電)電力|(발전)?출력|유효전력|ισχυσ",
    "energy": "(active|net)?(energy|production|generation|yield)(export(ed)?|produced|production|output)?"
    "|output|energie|ertrag|energia|produccion|发电量|erzeugung|einspeisung|generacion|geracao|produzione"
    "|productie|produ[ck]t?[ist]j?on"
    "|tuotanto|produkcja|generacja|uretim|выработка|発電(電力)?量|發電量|발전량|[kmg]wh",
    "wind_speed": "ws|wspd|wdsp|windspd|(nacelle|hub|amb|ambient|hubheight)?wind(speed|velocity)|speed|spd"
    "|wind|mod|(wmet|wnac)(hor)?wdspd|(hor)?wdspd|(wind)?geschwindigkeit|vitesse(du|de)?(vent)?|vent"
    "|velocidad(del|de)?(viento)?|viento|(机舱|轮毂)?风速|(wtc)?acwindsp|velocidade(do)?(vento)?"
    "|velocita(del)?vento|windsnelheid|middelvind|vindhastigh?e[dt]|tuulennopeus|predkoscwiatru|ruzgarh[ıi]z[ıi]"
    "|rychlostvetru|скоростьветра|風速|풍속|ταχυτηταανεμου",
    "wind_direction": "wd|wa|wdir|(absolute)?winddir(ection)?|dir(ection)?|ambwinddirabs"
    "|wind(from|to)direction|(wmet|wnac)?(hor)?wddir|(wind)?richtung|direction(du|de)?vent"
    "|direccion(del|de)?(viento)?|风向角?"
    "|direcao(do)?(vento)?|direzione(del)?vento|windrichting|vindr(et|ikt)ning|tuulensuunta|kierunekwiatru"
    "|ruzgaryonu|smervetru|направлениеветра|風向|풍향|διευθυνσηανεμου",
    "temperature": "ot|t|(air|amb|ambient|outdoor|outside|ext|external|nacelleambient)?te?mp(erature)?"
    "|t(e?mp(erature?)?)?(air|amb|ambient|outdoor|outside|ext|exterieure?|ambiante|aussen)"
    "|oat|etmp|(wmet)?envtmp|wnacexl?tmp|airtc"
    "|(aussen|luft|umgebungs)?temperatur|temperatura(ambiente|exterior|delaire)?|(环境|室外|舱外)?温度|气温"
    "|temperatuur|(ilman)?lampotila|s[ıi]cakl[ıi]k|teplota|температура(воздуха)?|外?気温|기온|θερμοκρασια",
    "pressure": "(surface|air|atmospheric|station|barometric)?(air)?press?(ure)?|sp|ps|psfc|luftdruck"
    "|pression|presion|气压|気圧",
    "u": "u|[ux]wind|windu|ucomponent(of)?(wind.*)?|eastwardwind|ugrd|uwindcomponent|uwnd",
    "v": "v|[vy]wind|windv|vcomponent(of)?(wind.*)?|northwardwind|vgrd|vwindcomponent|vwnd",
    "issue_time": "(forecast|model)?(issued?|run|ref|reference|init|initiali[sz]ation|base|origin"
    "|creation|created|publication|publish|published|analysis)(time|date|at|datetime|timestamp)"
    "|issued?|modelrun|published|init",
    "year": "year|(yearmonthday.*)?yyyy|yy|yr|jahr|annee|anno|ano|rok|vuosi|год|年",
    "month": "month|mo|monat|mois|mese?|kk|kuukausi|месяц|月",
    "day": "day|dy|tag|jour|dia|giorno|paiva|день|日",
    "hour": "hour(beginning|start(ing)?|ofday)?|hr|hh(24)?|validhour"
    "|stunde|heure|h?ora|godzina|uur|час|时|時",
    "minute": "minute|miformat.*|minuto|分",
}
"""The whole name."""

LOOSE = {
    "time": "time|date|datum|zeit|fecha|时间",
    "turbine": "^(zone|station|site|farm|plant|park|location|device|mast)(id|name)?$|^origin$",
    "power": "power|pwr|leistung|puissance|potencia|功率|potenza|vermogen|мощность",
    "energy": "energy|energie|energia|einspeis|wirkarbeit|电量|電力量|발전량",
    "wind_speed": r"windsp|wdspd|^(spd|ws)\d*[a-z]?$|^ws.*swvt$|windgeschw|vit.*vent(?!il)|vel.*vi?ento|风速"
    "|風速|풍속|скорость.*ветра|vindhast|windsnel|vent.*veloc|^ch[0-9]+anem",
    "wind_direction": r"wind((from)?dir|bearing)|vento?dire[cz]|^ch\d+vane|wddir"
    r"|^(dir|wd)\d*[a-z]?$|windricht|dir.*v(ent|iento)|风向|風向|풍향",
    "temperature": "(amb|outdoor|outside|air|aussen).*te?mp|temp.*(amb|outdoor|outside|doar)|drybulb"
    "|气温|环境温度",
    "pressure": "^(surface|air)pressure|^pressuremsl|sealevel.*pressure|pressure.*sealevel"
    "|^(pr)?mslp?$|^slp$|^pppp$",
}
"""Weaker evidence: a word somewhere in the name."""

LIMIT = (
    "(active|act|wind|farm|park|plant|turbine|wtg|grid|export|output|external|curtail(ment)?|dispatch|generation"
    "|power|pwr|p|wirk|leistungs?|有功|功率|出力)*"
    "(setpoint|setp|limit(ation)?|sollwert|vorgabe|begrenzung|consigne|consigna|设定值?|限值|上限)"
    "(active|power|value|de|puissance|potencia|activa|leistung|wirkleistung|pct|percent|pu)*"
    "|(active)?power(reference|cap)|pset|psoll|plim|sollleistung"
)
"""The whole name of a set-point that curtails the active power."""

METER = (
    "(cumul|kumul|acumul|accumul|lifetime|total|gesamt|累计|累積|積算)[a-z]*?"
    "(energ|prod|yield|gener|ertrag|export|发电|発電|電力量)"
    "|(energ|prod|yield|gener|ertrag|export).*(cumul|counter|zahler|lifetime|total|register|meter$)"
    "|zahlerstand|meterreading|meterstand|^(etot(al)?|totwh|meter|counter|register|compteur|contador)$"
)
"""An energy meter, which may hold a running total."""

NOT_A_READING = (
    "theor|teoric|potential|possible|availab|disponib|verfugbar|expected|erwart|setpoint|soll|consign|limit"
    "|(?<!gene)(?<!calib)rated|nominal|nennleist|curve|reference|powerref|auxiliar|turbulen|offset"
    "|reac?tiv|reattiv|react(?:pwr|pow)|blind|apparent|aparente|schein|factor|facteur|lost|loss|import"
    "|consum|minim|maxim|stddev|stdev|standarddev|deviation|abweich|ecart|desviac|gust|rafale|racha|density"
    "|relative|deprecated|status|curtail|理论|无功|视在|因数|最大|最小|标准差|额定|设定|額定|容量|定格"
    "|capacit|capabilit|install|endvalue|rajada|raffica|windboe|реактив|порыв|無効|制御|抑制|瞬間|최대"
    "|(flag|quality|uncert|count)(code)?$|^qualityof|percentile|dispersion|vertical(wind|speed|vel)|windchill"
)
COUNTER = "cumul|counter|zahler|kumul|lifetime|累计"
FORECAST = (
    "forecast|predict|^pre(?=power|wind)|^pred(?!kosc)|fcst|nwp|prognos|vorhersag|previs|prevu|pronost"
    "|预测|预报|prognoz|прогноз|予測|예측"
)

WIND_PLANT = (
    "wind(?!ow|ing)|^wnd$|^b1[89]$|eoli|^vind|tuuli|wiatr|ruzgar|vetr|ветр|вэс"
    "|風力|风电|風電|风力|풍력|αιολικ"
)
OTHER_PLANT = (
    "solar(?!rad|irr)|solaire|fotovolt|photovolt|^pv$|nucle|kernenerg|coal|kohle|charbon|^carbon$"
    "|lignite|gas$|gaz|ccgt|^oil|hydr|hidr|wasserkraft|biomas|thermal|termic|geotherm|demand|load$"
    "|gunes|linyit|太陽光|火力|水力|原子力|光伏|火电|태양|storage|^batter(y|ies)$"
)
"""With WIND_PLANT, the kinds of plant in a grid operator's table."""

START = (
    "start|starting|begin|beginning|from|von|ab|anfang|beginn|debut|inicio|inizio|desde|alkuaika|fra|fran|od"
    "|van|начало|starttime|startdate|startzeit|intervalstart|periodstart|timestart"
    r"|(start|begin|anfangs|alkamis)(zeit|tid|tijd|aika|datum|dato)\w*|\w+(beginn|anfang)"
    r"|\w+start(time|date)"
)
END = (
    "end|ending|ended|until|till|bis|ende|fin|fim|fine|hasta|lopetusaika|loppuaika|slut|til|конец|окончание"
    "|endtime|enddate|endzeit|intervalend|periodend|timeend|hourending|settlementdate|to$|^he$|tot$"
    r"|(end|slut+|eind|paattymis)(zeit|tid|tijd|aika|datum|dato)\w*|(intervall|perioden|zeit)ende|stop(time)?"
    r"|\w*(hour|interval|period|step)end(time|date)"
)
PUBLISHED = (
    "publish|publicat|creat|updat|modif|changed|insert|receiv|retriev|download|export|issue|ingest|extract"
    "|veroffentl|aktualis"
)
"""Words in a time column's name: for the start of a step, its end, or when the row was written."""

# The words that exports use, in many languages. Each entry is a regular expression, or a list of them of
# which any may match. Unless its comment says otherwise, it is tried on a column's name in lower case, with
# no accents, spaces or marks: "Wind speed (m/s)" is "windspeedms".

# The whole name of each role, once its unit, its height and the `neutral` words are taken out.
exact:
  time:
    - 'date(and|und|et|y)?(time|heure|hora)?|time(stamp|hour|date|string)?|(pc|t)?timestamp|ts|tmstamp'
    - 'datatime|valid(time|date)|datum(und)?(uhr)?(zeit)?|zeit(stempel|punkt)?|uhrzeit|horodat(age|e)'
    - 'temps|fecha(y)?(hora)?|tiempo|(日期|数据|统计|采集)?时间戳?|日期|mtu|data(e)?(h?ora|czas)|czas|(datum)?tijd'
    - 'dato|tid(spunkt)?|aika|tarih(saat)?|zaman|дата(и)?(время)?|время|日時|時刻|時間|年月日時?|日付|일시|날짜'
    - 'ημερομηνια|tstamp|epoch|unix(time|seconds)?|klo|hhmm'
  turbine:
    - '(wind)?turbine(name|id|no|number|code)?|turbid|wtg(id|name|no)?|wec(id)?|wt(id)?|unit(id|name)'
    - 'asset(id|name)?|(wea|anlagen?)(nr|name|id)?|eolienne|(nom|id)eolienne|aerogenerador|turbina'
    - '(风机|机组)(编号|名称|号|id)?|aerogerador|aerogeneratore|turbin|вэу|турбина|号機|風車(番号|名)?|호기'
  power:
    - 'p|patv|pact'
    - '(lv|grid|net|wind|turbine|electrical|real|generated)?(act|active)?(pow|power|pwr)(output|active|generated|produced)?'
    - '(wtc)?actpower|gridproductionpower|electricity|wtur(tot)?w|w|totw|grdprodpwr|targetvar|yd15'
    - '(wirk)?leistung|puissance(active|produite)?|potencia(ac?tiva|generada|gerada)?|(有功|发电|输出)?功率|有功'
    - 'potenza(attiva)?|(actief)?vermogen|(aktiv)?effekt|(pato)?teho|moc(czynna)?|(aktif)?guc'
    - '(cinny)?vykon|(активная)?мощность|(発電)?出力|(有効|発電)電力|(발전)?출력|유효전력|ισχυσ'
  energy:
    - '(active|net)?(energy|production|generation|yield)(export(ed)?|produced|production|output)?'
    - 'output|energie|ertrag|energia|produccion|发电量|erzeugung|einspeisung|generacion|geracao|produzione'
    - 'productie|produ[ck]t?[ist]j?on|tuotanto|produkcja|generacja|uretim|выработка|発電(電力)?量|發電量|발전량'
    - '[kmg]wh'
  wind_speed:
    - 'ws|wspd|wdsp|windspd|(nacelle|hub|amb|ambient|hubheight)?wind(speed|velocity)|speed|spd|wind|mod'
    - '(wmet|wnac)(hor)?wdspd|(hor)?wdspd|(wind)?geschwindigkeit|vitesse(du|de)?(vent)?|vent'
    - 'velocidad(del|de)?(viento)?|viento|(机舱|轮毂)?风速|(wtc)?acwindsp|velocidade(do)?(vento)?'
    - 'velocita(del)?vento|windsnelheid|middelvind|vindhastigh?e[dt]|tuulennopeus|predkoscwiatru'
    - 'ruzgarh[ıi]z[ıi]|rychlostvetru|скоростьветра|風速|풍속|ταχυτηταανεμου'
  wind_direction:
    - 'wd|wa|wdir|(absolute)?winddir(ection)?|dir(ection)?|ambwinddirabs|wind(from|to)direction'
    - '(wmet|wnac)?(hor)?wddir|(wind)?richtung|direction(du|de)?vent|direccion(del|de)?(viento)?|风向角?'
    - 'direcao(do)?(vento)?|direzione(del)?vento|windrichting|vindr(et|ikt)ning|tuulensuunta'
    - 'kierunekwiatru|ruzgaryonu|smervetru|направлениеветра|風向|풍향|διευθυνσηανεμου'
  temperature:
    - 'ot|t|(air|amb|ambient|outdoor|outside|ext|external|nacelleambient)?te?mp(erature)?'
    - 't(e?mp(erature?)?)?(air|amb|ambient|outdoor|outside|ext|exterieure?|ambiante|aussen)|oat|etmp'
    - '(wmet)?envtmp|wnacexl?tmp|airtc|(aussen|luft|umgebungs)?temperatur'
    - 'temperatura(ambiente|exterior|delaire)?|(环境|室外|舱外)?温度|气温|temperatuur|(ilman)?lampotila'
    - 's[ıi]cakl[ıi]k|teplota|температура(воздуха)?|外?気温|기온|θερμοκρασια'
  pressure:
    - '(surface|air|atmospheric|station|barometric)?(air)?press?(ure)?|sp|ps|psfc|luftdruck|pression'
    - 'presion|气压|気圧'
  u: 'u|[ux]wind|windu|ucomponent(of)?(wind.*)?|eastwardwind|ugrd|uwindcomponent|uwnd'
  v: 'v|[vy]wind|windv|vcomponent(of)?(wind.*)?|northwardwind|vgrd|vwindcomponent|vwnd'
  issue_time:
    - '(forecast|model)?(issued?|run|ref|reference|init|initiali[sz]ation|base|origin|creation|created|publication|publish|published|analysis)(time|date|at|datetime|timestamp)'
    - 'issued?|modelrun|published|init|as(of)?(time|date)?|cycle|evaluated(at)?|forecastmade(at)?'
    - '(model)?runs?(start|utc)|generated(at|time)|erstellt(am)?|ausgabezeit|起报时间'
  year: 'year|(yearmonthday.*)?yyyy|yy|yr|jahr|annee|anno|ano|rok|vuosi|год|年'
  month: 'month|mo|monat|mois|mese?|kk|kuukausi|месяц|月'
  day: 'day|dy|tag|jour|dia|giorno|paiva|день|日'
  hour: 'hour(beginning|start(ing)?|ofday)?|hr|hh(24)?|validhour|stunde|heure|h?ora|godzina|uur|час|时|時'
  minute: 'minute|miformat.*|minuto|分'

# Weaker evidence: a word somewhere in the name.
loose:
  time: 'time|date|datum|zeit|fecha|时间'
  turbine: '^(zone|station|site|farm|plant|park|location|device|mast)(id|name)?$|^origin$'
  power: 'power|pwr|leistung|puissance|potencia|功率|potenza|vermogen|мощность'
  energy: 'energy|energie|energia|einspeis|wirkarbeit|电量|電力量|발전량'
  wind_speed:
    - 'windsp|wdspd|^(spd|ws)\d*[a-z]?$|^ws.*swvt$|windgeschw|vit.*vent(?!il)|vel.*vi?ento|风速|風速|풍속'
    - 'скорость.*ветра|vindhast|windsnel|vent.*veloc|^ch[0-9]+anem'
  wind_direction:
    - 'wind((from)?dir|bearing)|vento?dire[cz]|^ch\d+vane|wddir|^(dir|wd)\d*[a-z]?$|windricht'
    - 'dir.*v(ent|iento)|风向|風向|풍향'
  temperature: '(amb|outdoor|outside|air|aussen).*te?mp|temp.*(amb|outdoor|outside|doar)|drybulb|气温|环境温度'
  pressure:
    - '^(surface|air)pressure|^pressuremsl|sealevel.*pressure|pressure.*sealevel|^(pr)?mslp?$|^slp$'
    - '^pppp$'

# --- What else a name says ---

# The whole name of a set-point that curtails the active power.
limit:
  - '(active|act|wind|farm|park|plant|turbine|wtg|grid|export|output|external|curtail(ment)?|dispatch|generation|power|pwr|p|wirk|leistungs?|有功|功率|出力)*(setpoint|setp|limit(ation)?|sollwert|vorgabe|begrenzung|consigne|consigna|设定值?|限值|上限)(active|power|value|de|puissance|potencia|activa|leistung|wirkleistung|pct|percent|pu)*'
  - '(active)?power(reference|cap)|pset|psoll|plim|sollleistung'

# An energy meter, which may hold a running total. Any other counter has no role.
meter:
  - '(cumul|kumul|acumul|accumul|lifetime|total|gesamt|累计|累積|積算)[a-z]*?(energ|prod|yield|gener|ertrag|export|发电|発電|電力量)'
  - '(energ|prod|yield|gener|ertrag|export).*(cumul|counter|zahler|lifetime|total|register|meter$)'
  - 'zahlerstand|meterreading|meterstand|^(etot(al)?|totwh|meter|counter|register|compteur|contador)$'
counter: 'cumul|counter|zahler|kumul|lifetime|累计'

# A limit, a spread, reactive power or the like.
not_a_reading:
  - 'theor|teoric|potential|possible|availab|disponib|verfugbar|expected|erwart|setpoint|soll|consign'
  - 'limit|(?<!gene)(?<!calib)rated|nominal|nennleist|curve|reference|powerref|auxiliar|turbulen'
  - 'offset|reac?tiv|reattiv|react(?:pwr|pow)|blind|apparent|aparente|schein|factor|facteur|lost|loss'
  - 'import|consum|minim|maxim|stddev|stdev|standarddev|deviation|abweich|ecart|desviac|gust|rafale'
  - 'racha|density|relative|deprecated|status|curtail|理论|无功|视在|因数|最大|最小|标准差|额定|设定|額定|容量|定格|capacit'
  - 'capabilit|install|endvalue|rajada|raffica|windboe|реактив|порыв|無効|制御|抑制|瞬間|최대'
  - '(flag|quality|uncert|count)(code)?$|^qualityof|percentile|dispersion|vertical(wind|speed|vel)'
  - 'windchill'
forecast:
  - 'forecast|predict|^pre(?=power|wind)|^pred(?!kosc)|fcst|nwp|prognos|vorhersag|previs|prevu'
  - 'pronost|预测|预报|prognoz|прогноз|予測|예측'
total: 'total|^sum|gesamt|合计|合計|^all'

# These four are tried on the name with its spaces and marks.
statistic:
  - '(?<![a-z])(min|max|std|sd|dev|var|kvar|kva|mvar|cum|rel|maks|макс|мин)(?![a-zа-я])'
  - '(min|max|std)$|^(min|max|std)'
other_quantity: 'price|preis|prix|precio|demand|(?<![a-z])load|(?<![a-z])last(?![a-z])|consum|verbrauch|carbon|co2|solar|humid|frequen'
measured: 'actual|measured|observed|gemessene?|(?<![a-z])ist(wert)?(?![a-z])|mesuree?|medida|实际|实测|実績'
neutral:
  - '(?<![a-z])(a|at|of|in|val|value|utc|gmt|local|cet|lt)(?![a-z])|horizontal|average|avg|mean'
  - 'mittel(wert)?|mittlere|moyenne|moy(?![a-z])|promedio|media(?![a-z])|平均值?|ø|utc$|средняя'
phase: '(?<![a-z\d])(l[123]|(ph|phase|fase)[ _]?[abc123rstuvw])(?![a-z\d])|[abc]相'

# Cells under a name that give the column no role, and others that are no names either.
other_unit: 'rpm|%|hpa|mbar|millibars|sd|std( ?dev)?|(max|min)(imum)?|品質情報|均質番号|風向'
under_a_name: 'units?|einheit|unite|[hk]pa|mm|cm|m|%.*|w/m2|ts|rn|avg|smp|m[ai][xn]|std|-+'

# A cell that holds no number, and is no mistake.
no_value: '|nan?|#?n/a|null|none|-{1,3}|\?|n\.a\.|–|n/e|nd'

# --- Times ---

# Words in a time column's name: for the start of a step, its end, or when the row was written.
start:
  - '\b(start|starting|begin|beginning|from|von|ab|anfang|beginn|debut|inicio|inizio|desde|alkuaika|fra|fran|od|van|начало|starttime|startdate|startzeit|intervalstart|periodstart|timestart|(start|begin|anfangs|alkamis)(zeit|tid|tijd|aika|datum|dato)\w*|\w+(beginn|anfang)|\w+start(time|date))\b'
  - '开始|開始'
end:
  - '\b(end|ending|ended|until|till|bis|ende|fin|fim|fine|hasta|lopetusaika|loppuaika|slut|til|конец|окончание|endtime|enddate|endzeit|intervalend|periodend|timeend|hourending|settlementdate|to$|^he$|tot$|(end|slut+|eind|paattymis)(zeit|tid|tijd|aika|datum|dato)\w*|(intervall|perioden|zeit)ende|stop(time)?|\w*(hour|interval|period|step)end(time|date))\b'
  - '结束|終了'
published:
  - 'publish|publicat|creat|updat|modif|changed|insert|receiv|retriev|download|export|issue|ingest'
  - 'extract|veroffentl|aktualis'

# The start of each month's name.
month:
  january: 'jan|ene|gen'
  february: 'feb|fev'
  march: 'mar|mrz|maer|mrt'
  april: 'apr|avr|abr'
  may: 'may|mai|mei|maj|mag'
  june: 'jun|juin|giu'
  july: 'jul|juil|lug'
  august: 'aug|aou|ago'
  september: 'sep|set'
  october: 'oct|okt|ott|out'
  november: 'nov'
  december: 'dec|dez|dic'

# Columns that count time: within a day, or from a start.
period:
  - '(settlement|sett|trading|delivery|market|time|opr)?(period[eo]?|interval)(no|nr|num|number|id)?'
  - 'sp|tp|pte|ptu|isp|hh?period|halfhour|quarter(hour)?|viertelstunde|時刻コード|コマ|时段'
half_hour_period: 'sett|trading|^[st]p$'
numbered_hour:
  - '(delivery|opr|operating|market|trading)?(hour|hr|he)(ending|end|no|number)?([ecmp][sdp]t)?|거래시간'
repeated_hour_flag: '(dst|repeatedhour)(flag)?'
hhmm: 'hhmm|hourminute(rtm)?|time'
elapsed:
  days:
    - '(day|tag|jour|dia)(no|nr|num|number|index|idx|id|count|counter|ofyear)?|doy|julian(day)?|jday'
    - 'dayrtm|天数?'
  hours: 'hours?(ofyear|index|no|number)?|(elapsed|time)h(ours|rs?)?|elapsedhours|hoy'
  minutes: '(elapsed(time)?|time|t)(mins?|minutes)|minutes'
  seconds: '(elapsed(time)?|time|t)(s|secs?|seconds)|seconds'
zone_column: '(time|zeit)?zone(von|from)?|tz|fuseau|(utc|gmt|tz|timezone)offset'

# A forecast's lead, the hour of its run, and the time that it is for.
lead:
  - '(hors|(forecast|fcst|fc)?(lead(time)?|horizon|step|tau)|(forecast|fcst|f)(hour|hr|period)|fxx|(hours?|minutes?)ahead|vorhersage(stunde|horizont)|vorlauf(zeit)?|horizonte?|echeance|ech|预报时效|时效)(in)?(h|hrs?|hours?|min|mins|minutes?|s|seconds?|d|days?)?'
run_hour: '(run|init|issue)(hour|hr|time)|cycle'
valid_time: 'valid|target|deliver'

# A title line that calls the stamps ends.
title_says_end:
  - '(?:stamp|time|zeit|horodat)[^\n.]*?(?:intervallende|\b(?:end of|ende de[sr]|fin d)[^\n]{0,30}?(?:step|interval|period|hour|averag|schritt|pas\b))'
  - '(?:stamps?|convention|label)\W+(?:\w+\W{1,3}|\w+_)?end(?:ing)?\b(?!.{0,15}\d)'
  - '(?:averag|mean)\w* (?:\w+ )?(?:over|of|for) the (?:preceding|previous) [\w -]{0,8}(?:min|hour|inter)'
  - '\b(?:hour|period|interval)[ -]ending\b(?!.{0,15}\d)'

# --- Long and wide tables ---

# A historian's columns.
tag:
  - '(tag|signal|variable|var|param(eter|etre|etro)?|(data|pi)?point|channel|metric|sensor|item|field|element|measurement|measure|attribute|quantity|series|messgrosse|messwert|messstelle|kanal|datenpunkt|senal|grandeur)(name|id|path|code|type)?'
  - 'name|key|description|entityid|测点(名称)?|параметр|тег'
value:
  - '(var|tag|float|num|numeric|avg|mean|real)?val(ue)?|(mess)?wert|valeur|valore?|waarde|reading|avg'
  - 'average|mean|state|数?值|値|значение'
unit: '(eng|engineering|measure(ment)?)?units?(ofmeasure)?|uom|einheit|unite|unidad|valueunits?'
owner: '(generator|asset|equipment|machine|source|system|object|host)(id|name)?|duid'
quality: '(opc|data)?quality(code)?|qualitat|validity|status|good|isgood'
bad_quality: 'bad|invalid|false|fault|error|schlecht|ungultig'

# Columns that say of what kind a row is, and cells for rows that are no generation.
kind_of_row: '(data|value|series)?(type|kind|category)|series|scenario|typ|art|nature|tipo|direction|flow'
drawn: 'import|consum|bezug'
height: '(measurement|mess)?(height|hohe|hauteur|altura)(aboveground|agl)?m?'

# Columns that may tell series apart, and those that never do.
series_key:
  - '(price|control|market|bidding)?(area|region|zone)(id|name|code)?|(ngc?|nationalgrid)?bmunit(id)?'
  - 'duid|id|name|(wind)?(generator|resource|facility|farm|park|project|unit)(id|name|code)?|mapcode'
  - 'gencode|offshoreonshore|lat(itude)?|lon(g|gitude)?|(ensemble)?member|.*[a-z](id|no|nr|number)'
  - 'serial|bezeichnung|nom|nombre|nome'
no_series_key: 'run|version|revision|status|^state$|quality|error|alarm|fault|event|period|hour'

# A column that is named after a plant, and a name that is none.
numbered_plant:
  - '(wp|wtg?|wea|wec|wf|(wind)?(turbine|farm|park)|zone|site|unit|plant|ag|t(?=\d\d))\d+[a-z]?'
  - '.+wind(farm|park)'
no_plant: '(^|\W)[pq][159]0$|^(l[123]|phase.*)$|load|demand|export|grid|rotor|shaft|generator$'

# The kinds of plant in a grid operator's table.
wind_plant:
  - 'wind(?!ow|ing)|^wnd$|^b1[89]$|eoli|^vind|tuuli|wiatr|ruzgar|vetr|ветр|вэс|風力|风电|風電|风力|풍력|αιολικ'
other_plant:
  - 'solar(?!rad|irr)|solaire|fotovolt|photovolt|^pv$|nucle|kernenerg|coal|kohle|charbon|^carbon$'
  - 'lignite|gas$|gaz|ccgt|^oil|hydr|hidr|wasserkraft|biomas|thermal|termic|geotherm|demand|load$'
  - 'gunes|linyit|太陽光|火力|水力|原子力|光伏|火电|태양|storage|^batter(y|ies)$'
kind_of_plant:
  - 'fuel|(production|psr|generation|plant|source|renewable|resource)type|technolog'
  - '(primary|energy)source|energietrager'
amount: 'value|valor|valeur|wert|quantity|volume|(gen|generation)?mwh?|generation|output'
generated: 'gener|gen$|prod|output|erzeug|einspeis|shore|eoli'

# A column of a log of alarms.
event: 'message|meldung|alarm|event|ereignis|fault|fehler|error|status|duration|dauer|故障|告警'

# --- Forecasts of power and prices. These are tried on the name with its spaces ---
schedule: 'schedul|fahrplan|nominat|programm|\bplan|expected|day.?ahead|\bmean\b|\bfc\b|kgup'
not_power: 'price|preis|prix|precio|solar|\bpv\b|\bload\b|demand|error|horizon|\blead|_minutes'

# The first that fits a name is its role. "Up" and "down" are left out: markets use them both ways round.
price:
  surplus: 'surplus|\blong\b|excess|(plus|positive) imbalance|system sell|\bssp\b|uberdeck|overschot'
  shortfall: 'short|deficit|(minus|negative) imbalance|system buy|\bsbp\b|unterdeck|tekort'
  imbalance: 'imbalance|balancing|rebap|ausgleich|onbalans|ubalanse|system price|\bss price|real ?time'
  day_ahead: '^price( \w+ [km]wh)?$|day ?ahead|\bdam?\b|\b(el)?spot|\bptf\b|\bmcp\b|\bepex\b'

# A name that has the first of these is a price only if it has the second.
not_a_price: 'volum|quantity|forecast|power|[km]wh?\b'
money: '^(?!.*forecast).*(price|preis|prix|(/|per|eur_|usd_|gbp_) ?[km]wh)'

# --- Outages. These are tried on a name's or a cell's words, with one space between them ---

# The first that is found in a name gives its role.
outage:
  status: '^(?!.*\b(date|time|by|since|comment)\b).*(status|\bstatut\b)'
  published: 'publi|announc|notifi|reported|veroffentl|gemeldet|creat|\bissued?\b'
  remark: 'status|install|nominal|\brated|nenn|reason|comment|remark|note|type|publi|creat'
  duration: 'duration|dauer|duree|^(hours|minutes|days)$'
  start: 'start|begin|\b(from|von|ab|debut|desde|inicio)\b|开始'
  end: '\b(end|ende|until|till|stop|finish|bis|fin|hasta)(time|date)?\b|(?<!ed )\bto\b|结束'
  time: '^(date ?)?time ?(stamp)?\b|^(date|day|datum|zeit(punkt|stempel)?|horodatage|fecha)\b'
  lost:
    - 'unavail|not avail|nicht|indispon|reduc(?!ed to)|\b(lost|loss|offline)\b'
    - '^(?!.*(avail|verfug|dispon|remain|\bto\b|可用|limit|\b(max|cap|set ?point)\b|derated cap))(?=.*(curtail|derat|\b(outage|out|down|cut)\b)).*(capa[cz]|share|fraction|factor|percent|pct|%|power|leistung|\b[km]w\b)'
  count:
    - '^(?!.*(capa[cz]|share|fraction|factor|percent|pct|%|power|leistung|\b[km]w\b))(?=.*\b(turbines|wtgs|units|machines)\b).*\b(avail|out|down|of|running)'
  amount:
    - 'avail|verfug|dispon|remain|\bto\b|可用|limit|\b(max|cap|set ?point)\b|capa[cz]|share|fraction'
    - 'factor|percent|pct|%|power|leistung|\b[km]w\b'
  turbine: '\b(turbines?|wtgs?|wec|wea|units?|assets?|machines?|generators?|anlagen?|eoliennes?)\b'
  label: '\b(id|name|no|nr|number|ref|ticket)\b'
what_is_left: 'avail|verfug|dispon|remain|\bto\b|可用|limit|\b(max|cap|set ?point)\b|capa[cz]|share'
a_limit: 'limit|\b(max|cap|set ?point)\b'
perhaps_a_status: '\b(state|event|action|mode|zustand|etat|estado)\b'
a_share: 'share|fraction|factor|ratio|anteil|%|percent|pct'
a_capacity: 'cap|limit|power|leistung|set ?point'

# A whole cell. The first three speak of the row, and the others of the turbine. "Inactive" is left out on
# purpose: it is said both of a turbine that stands still and of a notice that no longer holds.
status:
  cancelled:
    - '(cancell?ed|called off|withdrawn|dismissed|rejected|declined|annulled|deleted|void|superseded)( by (the )?(grid )?(operator|owner|customer|tso|dso))?'
    - 'cancel|storniert|storno|abgesagt|abgelehnt|zuruckgezogen|annulee?|(anulad|cancelad)[oa]'
  requested:
    - 'requested|proposed|tentative|provisional|pending|draft|submitted|unconfirmed|beantragt|vorlaufig'
  planned:
    - '|active|(un)?(planned|scheduled)|forced|confirmed|approved|accepted|firm|valid|new|open|ongoing'
    - 'in progress|started|extended|updated|completed?|finished|done|closed|ended|resolved'
    - 'not cancell?ed|aktiv|(un)?geplant|bestatigt|genehmigt|laufend|abgeschlossen|erledigt|actif'
    - 'prevue?|planifiee?|confirmee?|en cours|terminee?|(activ|programad|confirmad)[oa]'
  stopped:
    - '(((un)?(planned|scheduled)|forced|annual|manual|emergency|preventive|corrective|grid|geplante) )*(stop(ped)?|off ?(line)?|down|out|outage|shut ?down|standstill|tripped|fault|failure|unavailable|not (available|running)|out of (service|order)|(in |under )?(maintenance|repair)|service|inspection|stillstand|gestoppt|storung|wartung|ausser betrieb|nicht verfugbar|arret(ee?)?|panne|indisponible|parad[oa]|averia|mantenimiento)( (for|due to|by|wegen) .+)?'
  curtailed:
    - '(((un)?(planned|scheduled)|forced|annual|manual|emergency|preventive|corrective|grid|geplante) )*(curtail(ed|ment)|derat(ed|ing)|limited|reduced|restricted|partial(ly available)?|gedrosselt|abgeregelt|reduziert|bridee?|bridage|limitad[oa])( (for|due to|by|wegen) .+)?'
  running:
    - 'run(ning)?|on ?(line)?|up|(fully )?available|ok|normal( operation)?|operating|operational'
    - 'producing|restarted|(back )?in (service|operation)|(in )?betrieb|verfugbar'
    - 'en (service|marche|marcha|servicio)|disponible'
answer:
  'yes': 'yes|y|true|1|1 0|x|ja|oui|si'
  'no': 'no|n|false|0|0 0||nein|non'
whole_farm: '|all|farm|total|site|park|plant|\*|-'

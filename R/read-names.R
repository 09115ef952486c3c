# What the names in a header mean.

# The usual names of the column that holds a series' values, in order of preference.
value_names <- c(
  "adjclose", "adjustedclose", "adjusted", "close", "closelast", "last", "pxlast", "price", "value",
  "return", "ret"
)

# The roles that can be a series' values, in order of preference, and the other parts of a bar.
value_roles <- c("adjusted", "close", "last", "settle", "price", "value", "return", "quote")
range_roles <- c("open", "high", "low")
field_roles <- c(value_roles, range_roles, "size", "detail")

# The words for each role, in lower case and without spaces or accents. They come from the main
# European languages, Turkish, Russian, Arabic, Indonesian, Japanese, Chinese and Korean. A "size"
# is a volume or a market value, and a "detail" is anything else that vendors put beside a price.
# The last three roles label the rows of a header.
role_words <- lapply(list(
  adjusted = c(
    "adjclose adjustedclose adjusted adjustedcloseprice adjcloseprice closeadj closeadjusted",
    "adjprice adjustedprice adjschluss cierreajustado fechamentoajustado clotureajustee",
    "\u8abf\u6574\u5f8c\u7d42\u5024 \u7ec8\u503c\u8c03\u6574 \u590d\u6743\u6536\u76d8\u4ef7",
    "\uc218\uc815\uc885\uac00"
  ),
  close = c(
    "zaro zaroar zaver zaverecnykurz paatos paatoskurssi inchidere penutupan prccd dlyclose",
    "\u03ba\u03bb\u03b5\u03af\u03c3\u03b9\u03bc\u03bf",
    "\u0437\u0430\u043a\u0440\u0438\u0442\u0442\u044f \u0625\u063a\u0644\u0627\u0642",
    "\u05e1\u05d2\u05d9\u05e8\u05d4",
    "close closelast closeprice closingprice closing closingvalue closevalue pxclose schluss",
    "schlusskurs cloture coursdecloture fermeture cierre preciodecierre chiusura fechamento fecho",
    "slot slotkoers zamkniecie kurszamkniecia kapanis stangning stangningskurs slutkurs sluttkurs",
    "lukkekurs \u0437\u0430\u043a\u0440\u044b\u0442\u0438\u0435",
    "\u0446\u0435\u043d\u0430\u0437\u0430\u043a\u0440\u044b\u0442\u0438\u044f \u7d42\u5024",
    "\u6536\u76d8 \u6536\u76d8\u4ef7 \u6536\u76e4 \u6536\u76e4\u50f9 \uc885\uac00"
  ),
  last = c(
    "last pxlast lastprice lasttrade lasttradedprice ltp trdprc1 zuletzt letzter dernier ultimo",
    "ostatnio laatste simdi senaste"
  ),
  settle = c(
    "settle settlement settleprice settlementprice pxsettle"
  ),
  price = c(
    "price priceusd kurs cours precio prezzo preco prix preis koers cena fiyat",
    "\u0446\u0435\u043d\u0430 \u4fa1\u683c \u4ef7\u683c \uac00\uaca9"
  ),
  value = c(
    "value obsvalue wert valeur valor valore"
  ),
  return = c(
    "return ret dlyret"
  ),
  quote = c(
    "prc nav mid pxmid"
  ),
  open = c(
    "nyito nyitoar otevreni avaus deschidere pembukaan \u03ac\u03bd\u03bf\u03b9\u03b3\u03bc\u03b1",
    "\u0432\u0456\u0434\u043a\u0440\u0438\u0442\u0442\u044f \u0627\u0641\u062a\u062a\u0627\u062d",
    "open openprice opening openingprice pxopen eroffnung eroffnungskurs erster ouverture ouv",
    "apertura abertura otwarcie acilis oppning \u043e\u0442\u043a\u0440\u044b\u0442\u0438\u0435",
    "\u043e\u0442\u043a\u0440 \u59cb\u5024 \u5f00\u76d8 \u5f00\u76d8\u4ef7 \u958b\u76e4",
    "\u958b\u76e4\u50f9 \uc2dc\uac00"
  ),
  high = c(
    "ylin tertinggi \u03c5\u03c8\u03b7\u03bb\u03cc \u0623\u0639\u0644\u0649",
    "high highprice pxhigh max maximum hoch hochst tageshoch haut plushaut maximo maxima massimo",
    "hoog najwyzszy maks yuksek hogsta \u043c\u0430\u043a\u0441\u0438\u043c\u0443\u043c",
    "\u043c\u0430\u043a\u0441 \u9ad8\u5024 \u6700\u9ad8 \u6700\u9ad8\u4ef7 \u6700\u9ad8\u50f9",
    "\uace0\uac00"
  ),
  low = c(
    "alin terendah \u03c7\u03b1\u03bc\u03b7\u03bb\u03cc \u0623\u062f\u0646\u0649",
    "low lowprice pxlow min minimum tief tiefst tagestief bas plusbas minimo minima laag",
    "najnizszy dusuk lagsta \u043c\u0438\u043d\u0438\u043c\u0443\u043c \u043c\u0438\u043d",
    "\u5b89\u5024 \u6700\u4f4e \u6700\u4f4e\u4ef7 \u6700\u4f4e\u50f9 \uc800\uac00"
  ),
  size = c(
    "forgalom objem vaihto volum omsetning cshtrd dlyvol \u03cc\u03b3\u03ba\u03bf\u03c2",
    "\u043e\u0431\u0441\u044f\u0433 \u0627\u0644\u062d\u062c\u0645",
    "volume totalvolume pxvolume adjvolume tickvol tickvolume realvolume volumefrom volumeto",
    "quotevolume basevolume sharestraded turnover trades numberoftrades openint openinterest",
    "marketcap marketcapitalization marketcapitalisation marketvalue mktcap curmktcap mcap shrout",
    "sharesoutstanding volumen umsatz stuck stucke marktkapitalisierung capitalisation volumi",
    "wolumen obrot hacim volym omsattning \u043e\u0431\u044a\u0435\u043c",
    "\u043e\u0431\u044a\u0451\u043c \u51fa\u6765\u9ad8 \u58f2\u8cb7\u9ad8",
    "\u58f2\u8cb7\u4ee3\u91d1 \u6642\u4fa1\u7dcf\u984d \u6210\u4ea4\u91cf \u6210\u4ea4\u989d",
    "\u6210\u4ea4\u984d \u603b\u5e02\u503c \uac70\ub798\ub7c9 \uac70\ub798\ub300\uae08",
    "\uc2dc\uac00\ucd1d\uc561"
  ),
  detail = c(
    "valtozas zmena muutos variacao degisim forandring",
    "\u0438\u0437\u043c\u0435\u043d\u0435\u043d\u0438\u0435 \ub4f1\ub77d\ub960 \ub300\ube44",
    "vol change chg changepercent pctchange percentchange netchange dividend dividends",
    "stocksplits splits capitalgains prevclose previousclose vwap spread veranderung variation",
    "variacion variazione zmiana \u524d\u65e5\u6bd4 \u6da8\u8dcc\u5e45 \u6da8\u8dcc\u989d"
  ),
  date = c(
    "date dates datetime time timestamp day month period timeperiod observationdate index datum",
    "tag zeit fecha data jour giorno dia tarih dato paivamaara \u0434\u0430\u0442\u0430",
    "\u65e5\u4ed8",
    "\u5e74\u6708\u65e5 \u65e5\u671f \u4ea4\u6613\u65e5\u671f \ub0a0\uc9dc \uc77c\uc790"
  ),
  symbol = c(
    "ticker tickers symbol symbols security securities code seriesid serieskey seriescode",
    "uniqueidentifier mnemonic ric"
  ),
  metadata = c(
    "timeformat timeformatcode category",
    "unit units currency multiplier unitmultiplier decimals frequency source type seriestype",
    "datatype publicationdate lastupdate lastupdated exported generated created start end",
    "startdate enddate comment note notes einheit dimension dezimalstellen standvom quelle",
    "wahrung unite devise unidad moneda"
  )
), function(lines) unlist(strsplit(lines, " ", fixed = TRUE)))

plain_name <- function(x) gsub("[^\\p{L}\\p{N}]", "", lower_case(x), perl = TRUE)

# The role of each name, or "". A number before it or a unit after it, as in "4. close" or
# "Close (USD)", makes no difference.
name_roles <- function(names) {
  bare <- gsub("^\\d+[a-z]?[.] |(?<=.)[(\\[].*[)\\]]$", "", names, perl = TRUE)
  keys <- without_accents(plain_name(narrow_letters(bare)))
  found <- match(keys, unlist(role_words, use.names = FALSE))
  roles <- c(rep(names(role_words), lengths(role_words)), "")
  roles[replace(found, is.na(found), length(roles))]
}

# Splits names such as "ABC.Close" and "close_ABC". Returns each name's `symbol` and `role`, which
# are "" if it has no such form.
split_names <- function(names) {
  symbol <- role <- character(length(names))
  open <- grep("[._ :-]", names, perl = TRUE)
  open <- open[name_roles(names[open]) == ""]
  forms <- c(
    "^(?<s>.+?)[._ :-]+(?<f>[^._ :-]+[._ ][^._ :-]+)$", "^(?<s>.+?)[._ :-]+(?<f>[^._ :-]+)$",
    "^(?<f>[^._ :-]+[._ ][^._ :-]+)[._ :-]+(?<s>.+)$", "^(?<f>[^._ :-]+)[._ :-]+(?<s>.+)$"
  )
  for (form in forms) {
    if (length(open) == 0) break
    parts <- capture(names[open], form)
    if (startsWith(form, "^(?<f>")) parts <- parts[, 2:1, drop = FALSE]
    roles <- name_roles(parts[, 2])
    found <- roles %in% field_roles
    symbol[open[found]] <- parts[found, 1]
    role[open[found]] <- roles[found]
    open <- open[!found]
  }
  list(symbol = symbol, role = role)
}

is_date_name <- function(names) {
  pattern <- "^(observation|trad(e|ing)|local|gmt|open)?(date|datum|time)|^(unix|epoch)|date$"
  roles <- name_roles(names)
  roles == "date" | (roles == "" & grepl(pattern, plain_name(names), perl = TRUE))
}

is_flag_name <- function(names) {
  pattern <- "(^|[._ ])(flags?|status|footnotes?|provisional|preliminary)$|^obs_conf$"
  grepl(pattern, lower_case(names), perl = TRUE)
}

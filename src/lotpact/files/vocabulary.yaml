# The words of planning systems. Each entry lists regular expressions, one of which must fit a whole header or value.
# Before that, it is put in lower case, "%" becomes "pct", "#" becomes "no", and all else but letters and digits goes.
# <name> stands for one of the parts below.

parts:
  id: "(no|nr|num|number|id|code|key|ref)?"
  named: "(no|nr|num|number|id|code|key|name)?"
  qty: "(quantity|quantities|qty|qnty|units|pieces|pcs|menge)"
  thing: "(item|sku|part|material|matnr|product|article|artikel|stockcode)"

columns:
  facility: [facility]
  item: ["<thing><named>"]
  input: ["(input|component|<thing>)<named>"]
  resource: ["(resource|machine|line|workcent(er|re)|workstation)<named>"]
  name: [name]
  buyer: ["(buyer|customer|client|soldto|shipto|kunde)<named>"]
  # When something is due. Of several dates, one that is due comes first, and one that was entered last.
  due: ["(due|need(ed)?|require(d|ment)|req|request(ed)?|wanted|promised?|confirmed|expected|scheduled?|planned)(ship|delivery|receipt|arrival)?(date|by|on|bydate)",
        "(delivery|deliv|ship|shipping|receipt|arrival)(date|by|due|duedate)", "date(due|required|needed|promised|expected)", "due|eta|liefertermin|lieferdatum"]
  entered: ["(order|sales?order|so|po|document|doc|entry|posting|creation|transaction|booking|invoice)date", "date(ordered|created|entered)",
            "(created|entered|ordered|changed|modified|updated)(date|on|at)?"]
  time: ["(fiscal|calendar|cal|iso|plan|planning|forecast|delivery|due|order|sales)?(period|week|wk|day|month|quarter|year)s?(no|nr|num|number|id|start|starting|of|commencing|beginning|end|ending|startdate|enddate|label|name)?",
         "[a-z]*date", "date(time|key|id)|label|time|timestamp|ds|datum|kw|bucket|yearweek|yearmonth"]
  past due: ["pastdue|overdue|arrears|backlog|backorders?|late|rckstand"]
  open quantity: ["(open|outstanding|remaining|balance|pending|unshipped|undelivered|backlog)(order)?<qty>", "<qty>(open|outstanding|remaining|due|pending|todeliver|toship|toreceive|tobedelivered)",
                  "open|outstanding|remaining|stilltobedelivered(<qty>)?|offenemenge"]
  delivered: ["(delivered|shipped|received|fulfilled|dispatched|issued)(<qty>)?", "<qty>(delivered|shipped|received|fulfilled|dispatched)"]
  quantity: ["(daily|weekly|monthly|gross|customer|product)?(order|ordered|sales|demand|forecast|fcst|required|requested|planned|scheduled|po|line|receipt)?<qty>(ordered|sold|required|demanded)?",
             "(daily|weekly|monthly|gross|customer|product|order|sales|expected|planned|actual)?(demand|forecast|requirements?)", "sold|ordered|bedarf|receipts?|y"]
  orders: ["(customer|sales|open|firm|booked|actual|confirmed)?orders"]
  sales: ["(daily|weekly|monthly)?sales"]
  capacity: ["(available|avail)?(capacity|hours|time)(available)?", available]
  price: ["(unit|net|sales|selling|list|purchase)?price(each|perunit)?", "rate|unitcost|cost"]
  money: ["(net|gross|line|order|sales|total|extended|ext)?(revenue|value|amount|total|turnover|umsatz)(usd|eur|gbp)?", "currency|discount(pct)?|tax|vat|margin|profit|msrp"]
  currency: ["[a-z]*(currency|ccy|crcy)(code|key)?|curr|waers|währung"]
  unit: ["(base|sales|order|stock|purchase|component|comp)?(uom|um|unit|unitofmeasure(ment)?)(code)?", "bun|meins|einheit"]
  status: ["(order|line|item|doc|document|delivery|po|so|overall|material|bom)?(status|state)(code|text)?"]
  # Flags: a row with yes under the first, or with no under the second, does not count.
  void: ["(is)?(cancell?ed|deleted|closed|completed?|rejected|void(ed)?|blocked|obsolete|inactive)(flag|ind|indicator|yn)?",
         "(deletion|cancel|delete|del)(flag|ind|indicator)", "deliverycomplete(d)?"]
  valid: ["(is)?(active|valid|enabled)(flag|ind|indicator|yn)?", "isopen"]
  rejection: ["(rejection|cancellation|cancel)(reason|date)", "reasonforrejection"]
  # With more than one value, each of these is a question.
  selector: ["(plant|site|werk|warehouse|location|storagelocation|company|org|organi[sz]ation|dc|mrparea)<named>",
             "(forecast|plan|bom)?(version|scenario|revision|rev|snapshot|variant|alternative|alt|altbom|usagetype)<named>",
             "(order|doc|document|line|record|demand|transaction|movement|row|data|requirement)?type<id>", "keyfigure|measure|metric|mrpelement|direction|sign|valid(from|to|until)"]
  multiplier: ["(conversion)?factor|multiplier|(pack|case)size|<qty>per(case|box|pack|pallet|carton)"]
  # These are settled, and need nobody to confirm that they are passed over.
  only describing: ["[a-z]*(description|desc|remarks?|notes?|comments?|bezeichnung)", "(short|long|item|material)?text|(item|product|material|part)?name",
                    "(sales|purchase|customer|work)?(order|so|po|invoice|document|doc|reference|ref)(line|item|position|pos)?(no|nr|num|number|id|code|key|ref)", "(order)?(line|position|pos)<id>",
                    "(sales|purchase|work)order|order|so|po|reference|id|(sales|purchasing)doc(ument)?|scheduleline",
                    "(customer|client|soldto|shipto|billto|buyer|planner|salesrep|salesperson|contact|supplier|vendor|carrier)(party)?<named>",
                    "(contact)?(first|last)name|address(line)?[0-9]?|city|postalcode|zip|country|phone|email|incoterms?",
                    "(createdby|enteredby|user|drawing|ean|gtin|upc|barcode|manufacturer)<named>",
                    "(sales|selling|list)price|(net|gross|line|order|sales|total|extended|ext)?(revenue|turnover|umsatz)|(net|gross|line|order|sales|total|extended|ext)(value|amount)|tax|vat|margin|profit|msrp"]
  # These are passed over too, but are unconfirmed.
  describing: ["[a-z]*(description|desc|remarks?|notes?|comments?|text|bezeichnung)", "name|(item|product|material)?(category|family|group|class|line|type)|brand|colou?r|size|abc(class)?",
               "(sales|purchase|customer|work)?(order|so|po|invoice|document|doc|reference|ref)?(line|item|position|pos)?<id>", "(sales|purchasing)doc(ument)?|scheduleline",
               "(customer|client|soldto|shipto|billto|account|store|shop|buyer|planner|salesrep|salesperson|contact|supplier|vendor|carrier)(party)?<named>",
               "(contact)?(first|last)name|address(line)?[0-9]?|city|postalcode|zip|country|region|territory|channel|phone|email|priority|dealsize|incoterms?",
               "(sales|selling|list)price|(createdby|enteredby|user|drawing|ean|gtin|upc|barcode|manufacturer)<named>", "(net|gross)?weight", "(qtr|quarter|month|year)id"]
  # A bill of materials.
  parent: ["(parent|assembly|header|finished|father)(<thing>|good)?<named>"]
  component: ["(component|comp|child|input|ingredient|raw)(<thing>)?<named>"]
  usage: ["(component|comp|child|bom|usage|required)?<qty>(per(parent|assembly|assy|unit|piece|each|1)?|required)?", "usage|per"]
  level: ["(bom|explosion|indent)?(level|lvl|depth|stufe)"]
  base: ["(base|batch|parent|header|output|lot)(<qty>|size)", basis]
  scrap: ["(component|comp)?(scrap|waste|loss|wastage)(rate|factor|allowance)?"]
  valid from: ["(valid|effective|eff)(from|start)(date)?", "effectivedate|startdate|gültigab"]
  valid to: ["(valid|effective|eff)(to|until|thru|end)(date)?", "(obsolete|expiry|expiration|end)date|gültigbis"]
  bill describing: ["(find|seq|sequence|operation|op|bom)<id>", "(top|root|end)(level)?(<thing>)?<id>", "(total|extended|ext|cum|cumulative)<qty>", "refdes|designators?|makebuy|procurementtype|(unit)?cost|price"]
  # Items, inputs and resources, beside their fields' own names.
  in force: ["(start|from)?(date|day|period|week|wk|month|quarter|year)(no|nr|number|start|starting|of|commencing|beginning)?"]
  source: ["source<named>|recipe|productionversion"]
  break: ["(break|from|scale|tier|pricebreak)(<qty>)?", "<qty>(from|break)"]
  expiry: ["(batch|lot)?(expiry|expiration|exp)(date)?", "expires(on)?|bestbefore(date)?|useby(date)?|sled(bbd)?|bbd|mhd|(verfalls?|mindesthaltbarkeits)datum"]
  batch: ["(batch|lot|charge)(no|nr|num|number|id|code)?"]
  price unit: ["priceunit|priceper|per|costunit|pricebasis|costinglotsize"]

fields:
  opening_stock: ["(stock|<qty>)?onhand(<qty>|stock)?", "(initial|opening|current|unrestricted)(stock|inventory)", "stock|inventory"]
  min_lot: ["moq", "min(imum)?(lot|order|batch)(size|<qty>)?", "min(imum)?<qty>"]
  max_lot: ["max(imum)?(lot|order|batch)(size|<qty>)?"]
  lot_multiple: ["(order|lot)?multiple", "packsize", "rounding(value|<qty>)"]
  max_stock: ["max(imum)?(stock|inventory)(level)?"]
  safety_stock: ["safetystock(<qty>|level)?"]
  lead_time: ["(purchase|purchasing|supplier|procurement|production)?leadtime", "planneddeliv(ery)?time", lt]
  shelf_life: ["(total)?shelflife", haltbarkeit]
  waste_cost: ["(waste|disposal|spoilage)costs?"]
  setup_cost: ["(setup|changeover)costs?"]
  setup_time: ["(setup|changeover)(time)?"]
  unit_time: ["(unit|run|cycle)time(perunit)?"]
  order_cost: ["order(ing)?costs?"]
  holding_cost: ["(holding|carrying)(costs?|rate)?(perunit)?"]
  backlog_cost: ["(backlog|backorder)costs?"]
  unit_cost: ["(unit|standard|std)cost", costperunit]
  price: ["(unit|net|purchase)?price"]
  capacity: ["(available)?capacity"]
  from: ["from", "(supplier|vendor)(name)?"]
  supplier_item: ["(supplier|vendor)s?<thing><id>"]
  resource: ["resource|machine|workcent(er|re)"]
  unit: ["(base|stock)?(uom|unit|unitofmeasure(ment)?)"]

implied units:
  days: ["planneddeliv(ery)?time", totalshelflife]

# A header with one of these words is about a number, but is not understood whole, so it is a question.
suspicious: "qty|quant|units|demand|forecast|sales|revenue|value|amount|cum|ytd|running|total|pct|percent|000|thousand|per[0-9]|usd|eur|gbp|price|cost|return|stock|hand|weight|cases|boxes|pallets|[0-9]"

values:
  total: ["(grand|sub)?(total|sum|summe|gesamt|average|mean|result|ergebnis)s?", overallresult]
  open: ["open|o|new|active|released|confirmed|firm|approved|booked|planned|scheduled|pending|inprocess|inprogress|intransit|ordered|backorder(ed)?|overdue|late|offen|valid",
         "part(ial|ially|ly)?(delivered|shipped|received)?", "todeliver(andbill)?|toreceive(andbill)?|awaiting(shipment|shipping|delivery)"]
  done: ["closed|completed?|(fully)?(delivered|shipped|received|invoiced)|fulfilled|done|finished|erledigt"]
  void: ["cancell?ed|canc|deleted|rejected|void(ed)?|storniert|obsolete|inactive|blocked|discontinued|expired"]
  tentative: ["draft|quot(e|ation)|rfq(sent)?|quotationsent|angebot|entwurf"]
  week: ["w|wk|week|kw|cw|woche|s|sem(aine|ana)?|uge|vecka"]
  period: ["p|t|per|period[eo]?|bucket|d|day"]
  output: ["(by|co)products?|nebenprodukt|kuppelprodukt"]
  working day: ["wd|(work|working|business)days?"]
  "yes": ["y|yes|true|t|x|1|ja|j|l"]
  "no": ["n|no|false|f|0|nein|"]
  currency: ["usd|eur|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|czk|brl|"]

# Each unit is a kind, and a number or the name of a constant in scipy.constants.
units:
  "ea|each|pc|pcs|pce|pieces?|nos|no|units?|un|st|stk|stck|items?|c62": [count, 1]
  "dz|doz|dozens?": [count, 12]
  "000s?|thousands?|k": [count, 1000]
  "mg|milligrams?": [mass, 1.0e-6]
  "g|gr|grams?|grm": [mass, gram]
  "kgs?|kgm|kilos?|kilograms?": [mass, 1]
  "t|to|mt|tonnes?|metrictons?": [mass, metric_ton]
  "lbs?|pounds?": [mass, pound]
  "oz|ounces?": [mass, oz]
  "ml|millilit(er|re)s?": [volume, 1.0e-6]
  "cl": [volume, 1.0e-5]
  "l|ltr|lit(er|re)s?": [volume, liter]
  "hl": [volume, 0.1]
  "m3|cbm": [volume, 1]
  "usgal(lons?)?": [volume, gallon_US]
  "mm|millimet(er|re)s?": [length, milli]
  "cm|centimet(er|re)s?": [length, centi]
  "m|mtr|met(er|re)s?": [length, 1]
  "km": [length, kilo]
  "in|inch|inches": [length, inch]
  "ft|foot|feet": [length, foot]
  "yd|yards?": [length, yard]
  "s|secs?|seconds?": [time, 1]
  "mins?|minutes?": [time, minute]
  "h|hrs?|hours?|std": [time, hour]
  "d|(calendar|cal)?days?|daily|tage": [time, day]
  "wd|(work|working|business)days?": [time, 120960]  # a fifth of a week
  "w|wks?|weeks?|weekly": [time, week]
  "mo|mths?|months?|monthly": [time, 2628000]
  "quarters?": [time, 7884000]
  "yr|years?|yearly|annual|annum|pa": [time, year]
  "pct|percent": [share, 0.01]

sheets:
  items: ["items?(master|list)?|products|materials?(master)?"]
  inputs: ["inputs?|purchased(parts|items)?"]
  resources: ["resources?|capacit(y|ies)|workcent(er|re)s"]
  bom: ["[a-z]*boms?[a-z]*|bills?ofmaterials?|recipes?"]
  demand: ["[a-z]*demands?[a-z0-9]*|forecasts?|(sales|customer)?orders"]
  receipts: ["[a-z]*receipts?|(open)?(purchaseorders|pos)"]
  done: ["done"]

"""What planners call things in English, German, Dutch and French.

Words are parted by spaces, so those of several parts are joined. Case and accents do not count.
"""

import re
import unicodedata

from pesplib.model.columns import column_key

# A column answers to the words of each English header that it has.
HEADERS = {
    "line": "linie liniennummer linienname liniennr lijn lijnnummer lijnnaam treinserie serie "
    "ligne numérodeligne nomdeligne nomdelaligne line_no line_number",
    "lines": "linien lijnen lignes",
    "every": "takt taktzeit taktfolge intervall alle elke iedere opvolgtijd intervalle cadence "
    "cadencement toutesles",
    "frequency": "freq frequenz häufigkeit frequentie fréquence",
    "per_hour": "trains_per_hour trips_per_hour buses_per_hour frequency_per_hour tph prostunde "
    "zügeprostunde fahrtenprostunde peruur frequentieperuur treinenperuur rittenperuur parheure "
    "trainsparheure",
    "station": "stations stops haltestelle haltestellen haltestellenname halt haltepunkt bahnhof "
    "bahnhöfe betriebsstelle halte haltes haltenaam stationsnaam gare gares arrêt arrêts "
    "nomdelarrêt nomdelagare pointdarrêt",
    "stop": "stops stopping calls halt hält stopt arrêt sarrête desserte",
    "run": "travel_time driving_time fahrzeit fahrtzeit fahrdauer rijtijd reistijd parcours "
    "trajet tempsdeparcours tempsdetrajet tempsdemarche tempsparcours duréedutrajet durée",
    "dwell": "haltezeit haltzeit haltedauer aufenthalt aufenthaltszeit standzeit halteertijd "
    "haltetijd stoptijd halteren tempsdarrêt tempsarrêt duréedarrêt stationnement "
    "tempsdestationnement",
    "turn": "turn_time turnaround_time layover_time wende wendezeit keertijd keren retournement "
    "tempsderetournement battement tempsdebattement",
    "today": "departure departure_time departs depart dep abfahrt abfahrtszeit abfahrtzeit "
    "abfahrtsminute abf ab heute vertrek vertrektijd vandaag départ heurededépart aujourdhui",
    "arrival": "arrival_time arrives arrive arr ankunft ankunftszeit ankunftsminute ank an "
    "aankomst aankomsttijd arrivée heuredarrivée",
    "departure": "abfahrt abfahrtszeit vertrek vertrektijd départ heurededépart",
    "board": "einstieg einsteigen instappen montée",
    "alight": "ausstieg aussteigen uitstappen descente",
    "offsets": "versatz décalages",
    "one_way": "eineRichtung einrichtung einbahn eenrichting enkelerichting sensunique",
    "both_ways": "two_way beideRichtungen beiderichtingen deuxsens allerretour",
    "circular": "ringlinie rundkurs ringlijn boucle circulaire",
    "vehicles": "fahrzeuge umläufe voertuigen véhicules rames",
    "max_shift": "maxverschiebung verschiebungmax maxverschuiving décalagemax",
    "order": "sequence stop_sequence seq reihenfolge folge volgorde volgnummer ordre",
    "direction": "richtung fahrtrichtung richting sens",
    "trip": "trip_id trip_no train train_no train_number service fahrt fahrtnummer fahrtnr zug "
    "zugnummer zugnr kurs kursnr rit ritnummer trein treinnummer course numérodetrain",
    "via": "über par",
    "from": "von quelle start van herkomst de depuis origine",
    "to": "nach bis ziel naar tot bestemming à vers",
    "passengers": "fahrgäste reisende passagiere personen nachfrage anzahl reizigers passagiers "
    "aantal voyageurs passagers demande",
    "change": "umstieg umsteigezeit umstiegszeit mindestumsteigezeit übergangszeit overstap "
    "overstaptijd correspondance tempsdecorrespondance",
    "platforms": "number_of_tracks gleise anzahlgleise bahnsteiggleise bahnsteige bahnsteigkanten "
    "perronkanten sporen aantalsporen perrons voies nombredevoies quais",
    "name": "naam nom",
    "lat": "breite breitengrad breedtegraad",
    "lon": "längengrad lengtegraad",
    "time": "zeit uhrzeit tijd temps heure",
    "walk": "gehzeit fussweg wegezeit looptijd marche tempsdemarche",
    "minutes": "minuten",
    "minute": "minuut",
    "headway": "zugfolgezeit mindestzugfolgezeit opvolgtijd espacement",
    "margin": "puffer pufferzeit kreuzungszeit marge",
    "tolerance": "toleranz tolerantie",
    "towards": "richtung richting sens",
    "coming_from": "aus ausrichtung komendvan enprovenancede provenance",
    "from_line": "vonlinie zubringer vanlijn deligne delaligne",
    "to_line": "nachlinie zulinie auflinie abbringer naarlijn versligne verslaligne àlaligne",
    "with": "mit met avec",
    "forbidden": "verboten verboden interdit",
    "earliest": "frühestens vroegst auplustôt",
    "latest": "spätestens uiterlijk auplustard",
    "earlier": "früher eerder plustôt",
    "later": "später plustard",
    "min": "minimum mindestens",
    "max": "maximum höchstens",
    "period": "periode",
    "step": "schritt stap pas",
    "symmetry": "symmetrie symmetrieminute symétrie",
    "change_penalty": "umsteigezuschlag umsteigestrafe overstappenalty pénalitédecorrespondance",
    "setting": "einstellung instelling paramètre réglage",
    "value": "wert waarde valeur",
}
TABLES = {
    "lines": "linien lijnen lignes",
    "stations": "stationen haltestellen bahnhöfe haltes gares arrêts",
    "walks": "fusswege looproutes loopverbindingen cheminements",
    "changes": "umstiege umsteigezeiten overstappen overstaptijden changements",
    "demand": "nachfrage vraag vervoervraag vervoersvraag demande",
    "pins": "fixzeiten festezeiten vastetijden heuresfixes",
    "connections": "anschlüsse aansluitingen correspondances",
    "headways": "zugfolgezeiten opvolgtijden espacements",
    "single_tracks": "eingleisig eingleisigeabschnitte einspur enkelspoor voieunique voiesuniques",
    "turns": "wenden linienwechsel keringen retournements",
    "couplings": "kupplungen flügelungen koppelingen couplages",
    "settings": "einstellungen instellingen paramètres réglages",
}


def folded(text: str) -> str:
    """Without case, accents, spaces and punctuation; ü, ue and u are the same."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.sub(r"(?<=[aou])e", "", re.sub(r"[\W_]", "", letters))


def spellings(words: str) -> list[str]:
    """As column keys: each word as it is, without its accents, and with ae for ä."""
    found = []
    for word in map(column_key, words.split()):
        parted = unicodedata.normalize("NFKD", word)
        found += [word, column_key(re.sub(r"\W", "", parted))]
        found.append(re.sub(r"\W", "", parted.replace("\N{COMBINING DIAERESIS}", "e")))
    return list(dict.fromkeys(found))


class Words:
    """`text in words` holds however the text is spelled."""

    def __init__(self, *lists: str) -> None:
        self._folded = {folded(word) for words in lists for word in words.split()}

    def __contains__(self, text: str) -> bool:
        return folded(text) in self._folded


MOST = Words("max maximum maximal maximale maximaal")
LEAST = Words("min minimum minimal minimale minimaal mindest")
OUT = Words("out outbound outward forward hin hinfahrt hinweg hinrichtung heen heenreis aller")
BACK = Words(
    "back return inbound inward backward reverse rück zurück rückfahrt rückweg rückrichtung "
    "gegenrichtung terug terugreis retour"
)
ONE_WAY = Words("one", "one_way", HEADERS["one_way"])
BOTH_WAYS = Words("both both_directions beide", "both_ways", HEADERS["both_ways"])
PASSES = Words("pass passes passing through durchfahrt durch doorkomst door passage")
ARRIVES = Words("arrival arrives arrive arr ar ankunft ank an aankomst aank arrivée")
LEAVES = Words("departure departs depart dep dp abfahrt abf ab vertrek vertr")
TOTAL = Words(
    "total totals sum grand_total row_total column_total total_from total_to all Σ summe "
    "gesamt insgesamt gesamtsumme gesamtergebnis zeilensumme spaltensumme alle totaal som "
    "eindtotaal somme totaux total_général ensemble"
)
UNITS = Words("min mins minutes minuten sec seconds sek h:mm hh:mm hhmm km pax name text")
PASSING_MARKS = ("|", "¦", "│", "┃", "↓", "↑", "⇓", "⸾")

# Labels of a printed timetable's rows and columns that hold no times.
STATION = Words("station stop name station_name stop_name", HEADERS["station"])
LINE = Words("line route", HEADERS["line"])
TRIP = Words("trip run no nr number nummer bus tram type zuggattung gattung", HEADERS["trip"])
EVERY = Words("every interval headway", HEADERS["every"])
PLATFORM = Words("platform plat pl track gleis gl bahnsteig steig spoor perron voie quai")
ASIDE = Words(
    "km distance zone zones days notes note remarks remark operator turn turns min "
    "minutes verkehrstage hinweise hinweis verkehrshinweis bemerkung bemerkungen tarifzone dagen "
    "opmerkingen jours remarques from to von nach van naar"
)
TIMETABLE = Words(
    "timetable timetables schedule times sheet table tabelle blatt fahrplan kursbuch blad tabel "
    "dienstregeling horaire horaires feuil feuille grille plan book mappe data",
    "lines",
    TABLES["lines"],
)
CONNECTION = Words(
    "connection connections anschluss anschlüsse aansluiting correspondance correspondances goes"
)

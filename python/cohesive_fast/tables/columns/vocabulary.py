"""The words that column names are made of, without accents and in lower case.

English, German, French, Spanish, Portuguese, Italian, Dutch, Polish and the Nordic languages.
"""

import re
import unicodedata


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


IDENTIFIERS = _set(
    """id uid uuid guid pid ppid gid oid fid key pk fk code cod codigo codice codi kod kode koodi
    identifier identifiant identificador identificativo identificatie identyfikator ident kennung
    kennziffer kennzeichen schlussel matricule matricula matricola clave cve chave tunnus код"""
)
"""Such a word ends the name of an id in English, and begins it in the Romance languages."""

CODE_SYSTEMS = _set(
    """zip zip5 zcta postcode postal plz postleitzahl cep pincode fips geoid statefp countyfp ansi
    gnis cbsa insee ibge istat ags ddd teryt naics nace isic isco cnae icd m49 siren siret cnpj cpf
    nif dni ssn pesel bsn iban npi cik sku isbn
    issn ean gtin upc imei doi pmid tract"""
)

PHONES = _set("phone telephone tel telefon telefono telefone telefoon fax mobile")

NUMBER = _set("no nr nro num number nummer numero numer nbr nmr cd номер")
"""`order_no` is an id, but `no_of_orders` and `visitor_number` are counts."""

THINGS = _set(
    """job task user customer cust client account acct order invoice item product patient student
    sample store shop branch station site plant machine device sensor vehicle flight train route
    ticket case record rec row obs subject subj participant respondent employee emp member person
    household hh vendor supplier seller company firm dept department team player driver agent
    contract policy claim transaction session batch lot serial article model part card movie school
    hospital warehouse depot building parcel plot trial question page house room seat channel port
    county state st region district province city town country municipality ward precinct zone
    division kunde kunden auftrag auftrags artikel filiale rechnung rechnungs konto personal
    mitarbeiter gemeinde kreis bezirk bundesland haus bestell lfd geo mun prov commande facture
    magasin produit compte poste commune departement canton dossier cliente pedido factura tienda
    producto produto loja cuenta conta estacion estacao municipio provincia estado uf distrito
    departamento comuna ordine fattura negozio prodotto comune regione klant winkel gemeente klient
    klienta sklep gmina powiat wojewodztwo kund kommun kommune fylke
    line street door apartment huis domu borough"""
)
"""What gets numbered. Whole numbers under such a word, in the singular, say which one."""

AREAS = _set(
    """district ward precinct zone region county borough province municipality territory bezirk
    arrondissement distrito"""
)
"""As the last word of a name, as in `school_district`, these say which one."""

STREETS = _set(
    """street address addr strasse str straat rue voie adresse calle direccion rua logradouro
    endereco via indirizzo ulica gata"""
)

ROW_NAMES = _set("index idx ind row rownames rowname name serial ref reference seq unnamed")

LABELS = _set("cluster label class segment group category abnormality klasse classe clase gruppe")

CATEGORIES = LABELS | _set(
    """type kind status cat grp sex gender race ethnicity religion occupation industry sector
    species brand typ kategorie geschlecht categorie statut sexe groupe tipo categoria sexo grupo
    gruppo sesso soort rodzaj"""
)

MEASURES = _set(
    """count counts cnt total tot sum avg average mean median max min std sd rate ratio share pct
    percent percentage per amount amt qty quantity size length width height weight depth volume area
    distance duration delay age population pop density price cost costs sales revenue income salary
    wage profit budget spend value score rating points balance fee tax capacity demand load usage
    bytes kb mb gb seconds secs minutes mins hours hrs days weeks months years elapsed latency wait
    lag since until ago diff delta gap interval speed temp temperature calls lines visits employees
    anzahl summe menge betrag preis kosten umsatz einwohner bevolkerung flache dauer alter gewicht
    wert anteil tage jahre stunden pro
    nb nombre montant prix cout ventes surface superficie duree poids taux valeur quantite habitants
    effectif capacite jours ans heures par
    cantidad importe monto precio ventas poblacion habitantes duracion edad peso tasa valor dias
    anos horas por qtd qtde quantidade preco vendas populacao duracao idade taxa
    importo prezzo vendite popolazione abitanti durata eta quantita totale giorni anni
    aantal bedrag prijs omzet inwoners duur leeftijd oppervlakte liczba ilosc cena kwota ludnosc
    wiek antal belopp pris befolkning"""
)
"""With one of these in its name, a column is a measurement unless an id's word follows it."""

DATES = _set(
    "date datetime timestamp dob datum zeitstempel zeitpunkt fecha dato horodatage yyyymmdd yyyymm"
)
TIME = _set("time t ts tm zeit uhrzeit temps heure hora horario tiempo tempo ora tijd czas tid")
EVENTS = _set(
    """submit submitted start started begin end ended finish finished creation created deleted
    updated modified scheduled arrival departure epoch unix utc gmt ts sunrise sunset beginn ende
    ankunft abfahrt erstellt anfang uhrzeit debut arrivee depart inicio llegada creacion criacao
    chegada inizio arrivo partenza creazione einde aankomst vertrek"""
)
"""Moments, as opposed to lengths of time."""

OCCASIONS = _set(
    """submission starting stop create deletion update sched arrive arr dep pickup dropoff open
    opened opening close closed closing login logout event local clock checkin checkout birth issued
    posted order erstellung erstellungs ankunfts abfahrts fin salida partida fim fine"""
)
"""Moments only beside a word for time: `close_time` is one, and `close` is a price."""

SPANS = _set(
    """duration dur elapsed runtime run wall walltime cpu cputime limit timelimit wait waiting queue
    latency delay lap pace split chip gun net length uptime downtime spent taken total avg average
    mean max idle hold talk handle handling response service travel trip ride moving processing
    execution exec build sleep timeout ttl gap interval age usage used
    dauer laufzeit wartezeit fahrzeit duree delai duracion duracao durata duur looptijd trwania"""
)

YEAR = _set("year yr yyyy jahr jahrgang annee an ano anio anno jaar rok ar aar vuosi год fy")
DATED = _set("built founded born opened established release released vintage season cohort model")
"""What a column of years may be called, besides a year."""

CALENDAR = {
    **dict.fromkeys(_set("month mon mo mnth monat mois mes mese maand miesiac manad"), 12),
    **dict.fromkeys(_set("day tag jour dia giorno dag dzien doy yday"), 366),
    **dict.fromkeys(_set("weekday dow wday dayofweek wochentag"), 7),
    **dict.fromkeys(_set("week woche kw semaine semana settimana tydzien vecka"), 53),
    **dict.fromkeys(_set("quarter qtr quartal trimestre kwartaal"), 4),
    **dict.fromkeys(_set("hour hr stunde heure hora ora uur godzina"), 24),
    **dict.fromkeys(_set("minute minuto"), 59),
}
"""The parts of a date below the year, each with its highest value."""

LATITUDE = _set(
    """lat latitude latitud latitudine lati breite breitengrad breedte breedtegraad szerokosc
    breddegrad leveysaste enlem широта 纬度 緯度"""
)
LONGITUDE = _set(
    """lon lng long longitude longitud longitudine longi lange laenge langengrad laengengrad lengte
    lengtegraad dlugosc lengdegrad laengdegrad pituusaste boylam долгота 经度 経度"""
)
EASTING = _set("easting eastings east rechtswert ostwert este leste")
NORTHING = _set("northing northings north hochwert nordwert norte")
GEOGRAPHY = _set(
    """coord coords coordinate coordinates coordonnee coordonnees coordenada coordenadas koordinate
    koordinaten koord geo gps utm pos position posicion posizione location loc point punto ponto
    geom geometry wkt centroid proj lambert l93 lv95 rd wgs84 wgs latlon latlng latlong lonlat
    lnglat geopoint geolocation localisation ubicacion localizacao standort locatie place"""
)

# Words that are also written without a gap: Kundennummer, OPENDATE, storenum, INTPTLAT.
_ENDINGS = re.compile(
    r"(.+?)(nummer|number|schlussel|kennung|(?<!^en)(?<!^de)code|kode|fips|jahr|jaar|year|datum"
    r"|(?<!^up)(?<!i)(?<!^man)date|time|zeit|tijd|anzahl|count(?<!account)|summe|preis|dauer"
    r"|latitude|longitude)"
)
_NUMBERED = re.compile(r"(.+?)_?(id|no|nr|num|cd|key)|(id|cod|cd|num|nr)(.+)")
_WHOLE = DATES | SPANS | EVENTS | OCCASIONS | CODE_SYSTEMS
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "#": " no ", "%": " pct "})


def words_of(name: str) -> tuple[str, ...]:
    """'jobID', 'Job_ID' and 'JOBID' all give ('job', 'id')."""
    name = re.sub(r"(?i)\bn[°º]", " no ", name)
    name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    words = re.findall(r"[^\W_]+", spaced.casefold().translate(_LETTERS))
    return tuple(part for word in words for part in _unglued(word))


def unnumbered(words: tuple[str, ...]) -> tuple[str, ...]:
    """Without the 2 of `cluster_2`."""
    return words[:-1] if len(words) > 1 and words[-1].isdecimal() else words


def _unglued(word: str) -> tuple[str, ...]:
    if word in _WHOLE:
        return (word,)
    if (stem := word.rstrip("0123456789")) in IDENTIFIERS:
        return (stem,)
    if found := _ENDINGS.fullmatch(word):
        return found[1], found[2]
    if found := _NUMBERED.fullmatch(word):
        parts = tuple(part for part in found.groups() if part)
        numbered = not (THINGS.isdisjoint(parts) and CODE_SYSTEMS.isdisjoint(parts))
        if numbered or (parts[0] == "id" and parts[1] in NUMBER):
            return parts
    return (word,)

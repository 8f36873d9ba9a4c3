"""Terms for tables of cases: loans, obligors, responses, counts by unit, and grids."""

TERMS = {
    "obligor": "obligor, borrower, issuer, counterparty, debtor, customer, client, applicant, "
    "loan, account, policy, schuldner, kreditnehmer, kunde, emprunteur, deudor",
    "exposure": "exposure, exposure at default, ead, notional, outstanding, "
    "outstanding balance, encours, exposition, exposición, esposizione, forderung, obligo",
    "default_probability": "pd, default probability, probability of default, probability, "
    "ausfallwahrscheinlichkeit",
    "lgd": "lgd, loss given default, verlustquote, severidad, perte en cas de défaut",
    "recovery": "recovery, recovery rate, taux de recouvrement, erlösquote, tasa de recuperación",
    "default": "default, defaults, defaulted, bankrupt, bankruptcy, insolvent, insolvency, "
    "creditability, bad, ausfall, ausgefallen, insolvenz, défaut, impago, incumplimiento, 违约",
    "obligor_name": "obligor, borrower, issuer, counterparty, debtor, name, firm, company, ticker, "
    "symbol, schuldner, kreditnehmer, emittent, emprunteur, contrepartie, deudor, contraparte",
    "good_outcome": "good, repaid, paid back, fully paid, performing, survived, solvent",
    "obligor_count": "obligors, issuers, firms",
    "grade": "rating, grade, ratingklasse, notation, calificación",
    "realised": "realised, realized, actual, realisiert, realisierter, réalisé, réalisée",
    "loading": "loading, alpha, ladung, faktorladung",
    "factor": "factor, faktor, facteur",
    "hectic": "hectic",
    "quiet": "quiet",
    # The parts that the columns of cases play.
    "case_key": "id, firm, company, obligor, borrower, customer, name, ticker, respondent, gvkey, "
    "firm id, company id, person id, "
    "permno, firma, unternehmen, kreditnehmer, kunde, entreprise, emprunteur, empresa",
    "id": "id",
    "outcome": "outcome, response, target, label, class, status, claim, claims, loss, losses, "
    "recovery, recovery rate, zielvariable, klasse, schaden, verlust, classe, statut, clase",
    "outcome_qualifier": "simulated, observed, loan",
    "fiscal": "fiscal, financial, reporting",
    "birth": "birth, birthday, birthdate, born, dob, geburt*, naissance, nacimiento",
    "flag": "flag, indicator, year",
    "fiscal_year": "year, fyear, jahr, geschäftsjahr, exercice, année, año, ejercicio",
    # Panels of counts.
    "period": "period, periode, periodo",
    "period_name": "time, date, year, fyear, quarter, month, week, day, wave, yyyymm, datum, jahr, "
    "quartal, monat, woche, welle, année, trimestre, mois, semaine, fecha, año, mes, semana",
    "panel_unit": "unit, area, district, region, tract, county, cell, branch, site, project, "
    "projects, rating, type, einheit, bezirk, filiale, projekt, agence, distrito, sucursal",
    "event_count": "count, counts, incidents, events, claims, defaults, crimes, cases, papers, "
    "output, outputs, anzahl, vorfälle, schäden, ausfälle, sinistres, incidentes, siniestros",
    "at_risk": "exposure, obligors, service, population, at risk, policies, bestand, bevölkerung",
    "item_text": "title, text, abstract, description, titel, titre, título",
    "item_category": "category, categories, jel, topic, topics, keywords, field, fields, kategorie",
    "citations": "citations, cites, zitate",
    "authors": "authors, autoren, auteurs, autores",
    "staff": "staff, fte, ftes, employees, mitarbeiter, effectif, empleados",
    "goals": "goal, goals, aim, aims, objective, objectives, proposal, ziele, objectifs",
    "origin": "origin, herkunft, origine, origen",
    "destination": "destination, ziel, destino",
    "neighbour": "neighbour, neighbor, nachbar, voisin, vecino",
    "east": "x, lon, lng, long, longitude, easting, längengrad, longitud",
    "north": "y, northing",
    "latitude": "lat, latitude, breitengrad, latitud",
    # Surveys and grids.
    "expectation": "expectation, expectations, expect*, forecast*, assess*, *erwartung*, "
    "prognose, prévision, anticipation, expectativa",
    "sentiment": "sentiment, confidence, stimmung, confiance, confianza",
    "grid_subject": "subject, portfolio, unit, proband, sujet, sujeto",
    "maturity_axis": "maturity, tenor, laufzeit",
    "depth": "z, depth, height, tiefe, profondeur",
    "class": "label, class, klasse, classe, clase",
}

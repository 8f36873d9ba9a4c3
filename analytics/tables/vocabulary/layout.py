"""Terms that tell how a file is laid out: its dates, its keys and its closing rows."""

TERMS = {
    # When a row was observed.
    "date_heading": "date, dates, datetime, timestamp, yyyymm, yyyymmdd, trade date, data date, "
    "observation date, caldt, as of, *datum, stichtag, fecha, dato, tarih, päivämäärä, дата, "
    "日付, 日期, 年月, 날짜, 일자",
    "time_heading": "time, open time, close time, unix, unixtime, epoch, ts, zeit, uhrzeit, "
    "zeitstempel, heure, hora, ora, tijd, czas, время, 時刻, 时间, 時間, 시간",
    "period_heading": "time period, dt, data, day, month, year, period, jahr, monat, periode, "
    "periodo, année, mois",
    "unix_heading": "t",
    "up_to_date": "year to date, month to date, quarter to date, life to date, paid to date",
    "year_part": "year, yr, yyyy, jahr, année, año, anno, ano, jaar, год, 年",
    "month_part": "month, monat, mois, mes, mese, maand, месяц, 月",
    "day_part": "day, tag, jour, día, giorno, dag, день, 日",
    "hour_part": "hour, stunde",
    "minute_part": "minute",
    # Dates in the life of a contract or a person, which date no observation.
    "life_stage": "birth, birthday, birthdate, born, dob, origination, originated, issue, issued, "
    "application, applied, purchase, purchased, acquired, acquisition, hire, hired, due, expires, "
    "expire, expiring, matures, geburt*, *fälligkeit, naissance, nacimiento, nascita, 生年月日",
    "occurrence": "event, events, incident, accident, occurrence, occurred, discovery, "
    "discovered, ereignis*, événement, evento",
    # What a row belongs to.
    "security_key": "ticker, tickers, tic, symbol, sym, ticker symbol, ts code, ric, security, "
    "instrument, stock, asset, coin, pair, permno, gvkey, isin, cusip, sedol, wkn, secid, "
    "wertpapier, titre, valeur mobilière, тикер, 銘柄, 銘柄コード, 股票代码, 证券代码, 종목코드",
    "series_key": "series, series id, series name, series code, variable, indicator, name, firm, "
    "company, fund, id, code, key, nom, nombre, nome, naam, 名称",
    "case_noun": "trade, deal, order, transaction, ticket, contract, case, respondent, patient, "
    "person, household, employee, vertrag*",
    "observation": "value, values, obs value, observation, wert, valeur, valor, valore, waarde, "
    "значение, 値, 值",
    "holding_size": "quantity, qty, shares, units, lots, position, positions, holding, holdings, "
    "nominal, notional, anzahl, menge, stückzahl, quantité, cantidad, quantità, 数量",
    "case_column": "label, outcome, count, counts, incidents, expectation, expectations, "
    "respondent, origin, subject, unit, area, district",
    # Option chains.
    "call_side": "call, calls, c, ce, kaufoption, 看涨, 认购, コール",
    "put_side": "put, puts, p, pe, verkaufsoption, 看跌, 认沽, プット",
    "underlying_price": "spot, spot price, underlying, underlying price, underlying last, "
    "underlying value, stock price, index level, basiswert",
    # Closing rows.
    "summary_row": "total, totals, grand total, subtotal, sum, average, avg, mean, median, min, "
    "minimum, max, maximum, std dev, stdev, count, summe, gesamt, gesamtsumme, insgesamt, "
    "mittelwert, durchschnitt, somme, moyenne, suma, promedio, totale, totaal, razem, итого, "
    "всего, 合計, 合计, 总计, 平均, 합계",
}

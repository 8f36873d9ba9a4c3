"""Terms for what a series measures, and for the part that it plays."""

TERMS = {
    # The fields of one security.
    "adjusted_close": "adj close, adjusted close, adjusted, close adj, close adjusted, adj price, "
    "adjusted price, adjusted closing price, total return index, tot return index gross dvds, "
    "bereinigter schlusskurs, cierre ajustado, 調整後終値, 复权收盘价",
    "close": "close, closing, close price, closing price, price close, close last, px last, "
    "px close, last, last price, last sale, settle, settlement, settlement price, px settle, "
    "trdprc 1, prccd, schluss, schlusskurs, letzter, letzter kurs, zuletzt, clôture, dernier, "
    "cours de clôture, fermeture, cierre, último, chiusura, fechamento, slot, slotkoers, "
    "zamknięcie, stängning, закрытие, цена закрытия, 終値, 收盘, 收盘价, 收盤價, 종가",
    "price": "price, prices, prc, px, nav, net asset value, share price, stock price, unit price, "
    "mid, px mid, exchange rate, exchange rates, fx rate, fx rates, *kurs, kurse, preis, cours, "
    "prix, precio, prezzo, preço, koers, "
    "цена, 価格, 株価, 基準価額, 价格, 净值, 가격",
    "open": "open, opening, open price, opening price, price open, px open, openprc, eröffnung, "
    "eröffnungskurs, erster, ouverture, ouv, apertura, abertura, otwarcie, открытие, 始値, 开盘, "
    "开盘价, 開盤價, 시가",
    "high": "high, high price, price high, px high, day high, askhi, hoch, höchstkurs, tageshoch, "
    "haut, plus haut, máximo, máxima, massimo, hoog, najwyższy, максимум, 高値, 最高, 最高价, 고가",
    "low": "low, low price, price low, px low, day low, bidlo, tief, tiefstkurs, tagestief, bas, "
    "plus bas, mínimo, mínima, minimo, laag, najniższy, минимум, 安値, 最低, 最低价, 저가",
    "bid": "bid, best bid, bid price, px bid, geld, geldkurs",
    "ask": "ask, offer, best ask, best offer, ask price, offer price, px ask, brief, briefkurs",
    "volume": "volume, volumes, vol, px volume, total volume, traded volume, traded value, traded "
    "values, turnover, tick volume, tick vol, shares traded, volumen, umsatz, stücke, volumi, "
    "wolumen, объем, 出来高, 成交量, 成交额, 거래량",
    "other_field": "pre close, prev close, previous close, vwap, open interest, open int, trades, "
    "number of trades, dividends, stock splits, split factor, split coefficient, capital gains, "
    "adj factor, adj open, adj high, adj low, shrout, shares outstanding, cfacpr, cfacshr, "
    "units, flows, net flows, inflows, outflows, sma, ema, rsi, macd, atr, moving average",
    "change": "change, chg, net change, diff, difference, delta, veränderung, variation, "
    "variación, variazione, variação, 涨跌, 涨跌额, 前日比",
    # What a series measures.
    "return": "return, returns, ret, rets, retx, log return, log returns, log ret, "
    "ln return, ln ret, logarithmic return, continuously compounded return, log rendite, "
    "stetige rendite, rate of return, total return, "
    "pct chg, pct change, percent change, performance, *rendite, rendement, rendimiento, "
    "rentabilidad, rendimento, retorno, avkastning, доходность, 収益率, リターン, 收益率, 涨跌幅, "
    "日增长率, 수익률",
    "pnl": "*pnl*, p&l, p and l, profit loss, profit and loss, profit or loss, profits and losses, "
    "profits losses, loss profit, gain loss, gains losses, gain or loss, gains and losses, "
    "loss gain, win loss, profit, profits, gain, gains, net income, trading revenue, "
    "trading result, hpl, apl, rtpl, guv, gewinn verlust, gewinn und verlust, *gewinn, *ergebnis, "
    "résultat, profits et pertes, pertes et profits, gain perte, gains et pertes, pyg, "
    "pérdidas y ganancias, ganancias y pérdidas, ganancia pérdida, ganancia, resultado, "
    "utile perdita, profitti e perdite, lucro prejuízo, lucro, winst verlies, winst en verlies, "
    "resultaat, zysk strata, прибыль убыток, прибыль, 損益, 损益, 盈亏, 손익",
    "loss": "loss, losses, claim, claims, damage, damages, cost, costs, severity, write off, "
    "write offs, charge off, charge offs, incurred, paid, payout, indemnity, *verlust*, *schaden*, "
    "schäden, kosten, perte, pertes, sinistre, sinistres, pérdida, pérdidas, siniestro, "
    "siniestros, perdita, perdite, sinistro, sinistri, perda, perdas, prejuízo, verlies, "
    "schade*, skade*, förlust, strata, szkoda, убыток, убытки, ущерб, 損失, 损失, 赔款, 손실",
    "amount": "amount, amounts, amt, betrag, montant, importe, monto, importo, bedrag, belopp, "
    "kwota, сумма, 金額, 金额, 금액",
    "rate": "rate, rates, yield, yields, yld, ytm, interest rate, t bill, t bills, ffr, "
    "libor, euribor, eonia, estr, sofr, sonia, saron, tibor, shibor, ois, fed funds, dff, effr, "
    "dtb, dgs, tb 3 ms, gs 10, tnx, irx, usgg, 3 mtb, 3 mtcm, *zins, zinsen, *zinssatz, "
    "umlaufrendite, taux, tasa, tipo de interés, tasso, taxa, juros, rente, ränta, ставка, 金利, "
    "利回り, 利率, 금리",
    "risk_free": "risk free, risk free rate, riskless, rf, risikolos, sans risque",
    "log_return": "log return, log returns, log ret, ln return, ln ret, logarithmic return, "
    "continuously compounded return, log rendite, stetige rendite",
    "month_to_date": "mtd, month to date",
    "quarter_to_date": "qtd, quarter to date",
    "year_to_date": "ytd, year to date",
    "confidence": "confidence, confidence level, konfidenz, konfidenzniveau, var level",
    "nature": "pressure, humidity, precipitation, rain, rainfall, snow, sunshine, dew point, "
    "luftdruck, niederschlag",
    "risk_factor": "mkt rf, smb, hml, rmw, cma, umd, wml, mom, momentum, st rev, lt rev",
    "tenor": "treasury, treasuries, bund, gilt, gilts, jgb, oat, btp, swap, overnight",
    "loss_first": "loss gain, loss profit, losses gains, verlust gewinn, pertes et profits",
    "positive": "positive, positiv, positif, positivo",
    "running_total": "cumulative, cumulated, cum, running, ytd, year to date, qtd, "
    "quarter to date, mtd, month to date, ltd, itd, kumuliert, cumulé, "
    "acumulado, 累計, 累计",
    "spread": "spread, spreads, cds, oas, credit spread, cds spread, ted rate, bamlh, bamlc, "
    "itraxx, itrx, cdx",
    "gauge": "vix, vdax, vstoxx, vxn, vvix, volatility, implied vol, liquidity, nfci, "
    "stress index, state variables",
    "growth": "growth, gdp, gnp, bip, pib, *wachstum, croissance, crecimiento, 225 sbea",
    # FRED's codes for the national accounts end like this where they hold a change in percent.
    "official_growth": "225 sbea, 225 nbea",
    "joblessness": "unemployment, unemp, unrate, jobless, arbeitslos*, chômage, desempleo",
    "economy": "225 sbea, 225 nbea, infl, "
    "gdp, gnp, cpi, hicp, ppi, pce, cpiaucsl, inflation, unemployment, unemp, unrate, "
    "employment, payrolls, payems, industrial production, indpro, consumer prices, consumer price "
    "index, price index cpi, retail sales, money supply, population, pmi, bip, pib, "
    "arbeitslos*, chômage, desempleo",
    "size": "market cap, market caps, mkt cap, mcap, cur mkt cap, market capitalisation, market "
    "capitalization, capitalisation, capitalisations, capitalization, capitalizations, "
    "market value, market values, total assets, liabilities, book equity, balance sheet, aum, "
    "net assets, total net assets, fund size, "
    "separate accounts, marktkapitalisierung, bilanzsumme, 時価総額, 市值",
    "firm_ratio": "leverage, gearing, book to market, market to book, maturity mismatch, "
    "debt to equity",
    "balance": "assets, equity, size, cap, caps",
    "book_value": "portfolio value, book value, account value, fund value, position value, "
    "net liquidation, balance, exposure, notional, depotwert, portfoliowert",
    "limit": "limit, limits, limite",
    "var": "var, covar, value at risk, hvar, svar, hist var, valeur à risque, valor en riesgo",
    "es": "es, expected shortfall, shortfall, cvar, tvar, etl, conditional var, tail var, "
    "conditional value at risk, expected tail loss",
    "count": "count, counts, number of, no of, num, anzahl, nombre de, número de",
    "identifier": "id, ids, identifier, code, key, no, nr, number, row, seq, permno, permco, "
    "firm id, company id, person id, "
    "gvkey, cik, isin, cusip, sedol, station, zip, postcode, unnamed, *nummer, kennung, numéro, "
    "código, codice, 番号, 编号, 代码",
    "clock": "timestamp, time, unix, epoch, open time, close time, year, month, day, hour, "
    "minute, week, quarter, jahr, monat",
    # Phrases that hold a term's word, but not its sense.
    "asset_class": "high yield, dividend yield fund, floating rate, low volatility, min "
    "volatility, low cost, small cap, mid cap, large cap, small caps, large caps, stop loss, "
    "take profit, absolute return, total return fund, total return bond",
    # The part that a series plays.
    "own_book": "target, book, portfolio, fund, total, response, desk, strategy, portefeuille, "
    "cartera, portafoglio, depot, fonds, gesamt",
    "index": "index, benchmark, market, mkt, mkt rf, indice, markt, marché, mercado, 指数",
    "famous_index": "s&p 500, spx, spy, gspc, ftse, dax, stoxx, eurostoxx, nikkei, nasdaq, msci, "
    "russell, cac 40, hang seng, topix, ibex, dow jones, djia",
    "company": "bank, group, inc, corp, corporation, plc, ltd, holdings, insurance, ag, nv",
    "state": "credit, term spread, slope, 1 m, 3 m, 6 m",
    "sector": "sector, sectors, group, groups, industry, type, branche, sektor, secteur",
}

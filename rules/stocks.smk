if cases.root.config.stocks:

    rule summarize_stocks:
        input:
            results=lambda w: [file for each in stock_sources(w).values() for file in compared.source_files(each)],
            sheet=data_files(cases.root.config.stocks.files),
        output:
            indices="results/stocks/indices.csv",
            overview="results/stocks/overview.json",
        params:
            data=stock_sources,
        log:
            "logs/summarize_stocks/stocks.log",
        localrule: True
        priority: 2
        message:
            "gather the stocks"
        shell:
            run_script("summarize_stocks")

    rule draw_stocks:
        input:
            overview="results/stocks/overview.json",
        output:
            "results/stocks/figures/figures.json",
        params:
            settings={"notice": cases.root.config.paper.notice},
        log:
            "logs/draw_stocks/stocks.log",
        localrule: True
        priority: 2
        message:
            "draw the stocks"
        shell:
            run_script("draw_stocks")

    rule render_overview:
        input:
            overview="results/stocks/overview.json",
            figures="results/stocks/figures/figures.json",
        output:
            multiext("results/stocks/overview", *FORMATS),
        params:
            settings=cases.root.config.paper.only(Cover),
        log:
            "logs/render_overview/stocks.log",
        localrule: True
        priority: 2
        message:
            "render the overview"
        shell:
            run_script("render_overview")

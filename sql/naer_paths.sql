-- 7.E.1.g: keep the strategy that needs more starting assets; the company's own on a tie.
WITH governing AS (
    SELECT segment, strategy
    FROM strategy_naer_paths
    WHERE month = 1
    QUALIFY row_number() OVER (PARTITION BY segment ORDER BY opening_assets DESC, strategy = 'company' DESC) = 1
)
SELECT * FROM strategy_naer_paths SEMI JOIN governing USING (segment, strategy)
ORDER BY segment, month

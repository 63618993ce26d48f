-- 9.C.2.g and 9.C.5.a: the study by amount. The lives in a row of experience share one industry rate.
-- The table `segment` gives each row's mortality segment, by whichever keys make one.
SELECT
    segment.*,
    policy_year,
    fsum(claim_count) AS claims,
    fsum(claim_amount) AS actual,
    fsum(amount_exposed * industry_q) AS expected,
    fsum(amount_exposed * shaped_q) AS shaped,
    fsum(amount_squared_exposed * industry_q) AS sum_b,
    fsum(amount_exposed_squared * industry_q ^ 2) AS sum_c,
    min(calendar_year) AS first_year,
    max(calendar_year) AS last_year
FROM segment
POSITIONAL JOIN experience
GROUP BY ALL
ORDER BY ALL

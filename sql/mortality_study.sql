-- 9.C.2.g and 9.C.5.a: the study by amount. The lives in a row of experience share one industry rate.
SELECT
    sex,
    risk_class,
    policy_year,
    fsum(claim_count) AS claims,
    fsum(claim_amount) AS actual,
    fsum(amount_exposed * industry_q) AS expected,
    fsum(amount_squared_exposed * industry_q) AS sum_b,
    fsum(amount_exposed_squared * industry_q ^ 2) AS sum_c,
    min(calendar_year) AS first_year,
    max(calendar_year) AS last_year
FROM experience
GROUP BY ALL
ORDER BY ALL

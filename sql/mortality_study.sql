-- 9.C.2.g and 9.C.5.a: the study by amount. Each row of experience stands for `lives` like lives.
SELECT
    sex,
    risk_class,
    policy_year,
    fsum(deaths) AS claims,
    fsum(deaths * face_amount) AS actual,
    fsum(lives * face_amount * exposure * industry_q) AS expected,
    fsum(lives * face_amount ^ 2 * exposure * industry_q) AS sum_b,
    fsum(lives * (face_amount * exposure * industry_q) ^ 2) AS sum_c,
    min(calendar_year) AS first_year,
    max(calendar_year) AS last_year
FROM experience
GROUP BY ALL
ORDER BY ALL

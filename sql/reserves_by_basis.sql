WITH universal AS (
    SELECT
        policy_id::VARCHAR AS policy_id,
        coverage::VARCHAR AS coverage,
        CASE WHEN reserve_with_sg > reserve_without_sg THEN 'ULSG, 3.B.5.c' ELSE 'ULSG, 3.B.5.d' END AS method,
        CASE WHEN reserve_with_sg > reserve_without_sg THEN sg_interest_rate ELSE interest_rate END AS rate
    FROM ulsg_npr_details
    UNION ALL
    SELECT policy_id::VARCHAR, coverage::VARCHAR, 'CRVM, Model #585', interest_rate FROM model_585_details
)
SELECT
    valuation_table,
    cso_multiple,
    coalesce(universal.method, CASE n.category WHEN 'term' THEN 'Term, 3.B.4' ELSE 'CRVM' END) AS method,
    coalesce(rate, n.interest_rate) AS interest_rate,
    min(year(issue_date)) AS first_issue_year,
    max(year(issue_date)) AS last_issue_year,
    list(DISTINCT year(issue_date)) AS issue_years,
    count(*) AS policies,
    fsum(face_amount) AS face_amount,
    fsum(n.npr) AS pre_reinsurance_npr,
    round(fsum(a.npr), 2) AS npr,
    round(fsum(minimum_reserve), 2) AS minimum_reserve
FROM validated_inforce
JOIN net_premium_reserves AS n USING (policy_id, coverage)
JOIN policy_allocation AS a USING (policy_id, coverage)
LEFT JOIN universal USING (policy_id, coverage)
JOIN plans USING (plan, basis_change)
GROUP BY 1, 2, 3, 4
ORDER BY 3, 1, 2, 4

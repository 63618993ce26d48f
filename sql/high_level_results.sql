SELECT
    before_reinsurance,
    category,
    sum(policies) AS policies,
    fsum(face_amount) AS face_amount,
    round(fsum(npr), 2) AS npr,
    fsum(deferred_premium_asset) AS deferred_premium_asset,
    fsum(dr) AS dr,
    fsum(sr) AS sr,
    round(fsum(minimum_reserve), 2) AS minimum_reserve,
    coalesce(string_agg(DISTINCT nullif(governs, 'NPR'), ' and ' ORDER BY nullif(governs, 'NPR')), 'NPR') AS governs
FROM reserves_supplement
GROUP BY ALL
ORDER BY 1, 2

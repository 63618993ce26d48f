-- A section is a pool of 2.A. At most one modeled reserve governs in it, and 'NPR' stands for neither.
SELECT
    before_reinsurance,
    category,
    CASE WHEN sr IS NOT NULL THEN 'A' WHEN dr IS NOT NULL THEN 'B' ELSE 'C' END AS section,
    sum(policies) AS policies,
    fsum(face_amount) AS face_amount,
    round(fsum(npr), 2) AS npr,
    fsum(deferred_premium_asset) AS deferred_premium_asset,
    fsum(groups.dr) AS dr,
    fsum(groups.sr) AS sr,
    round(fsum(minimum_reserve), 2) AS minimum_reserve,
    coalesce(max(nullif(governs, 'NPR')), 'NPR') AS governs
FROM groups
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3

-- 3.E, 8.B.3: each group's policies, and the sum of their minimum NPRs.
SELECT
    policy_group,
    n.category,
    count(*) AS policies,
    fsum(lives * face_amount) AS face_amount,
    round(fsum(lives * (npr - reinsurance_credit)), 2) AS npr,
    fsum(lives * deferred_premium_asset) AS deferred_premium_asset
FROM net_premium_reserves AS n
JOIN (SELECT policy_id, coverage, face_amount, lives FROM validated_inforce) USING (policy_id, coverage)
GROUP BY ALL
ORDER BY policy_group

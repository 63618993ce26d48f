-- 8.D.1: the credit is the pre-reinsurance-ceded minimum reserve less the minimum reserve, and may be negative.
SELECT
    category,
    round(fsum(pre.npr), 2) AS pre_reinsurance_npr,
    round(fsum(pre.npr - post.npr), 2) AS npr_credit,
    fsum(pre.dr) AS pre_reinsurance_dr,
    fsum(pre.sr) AS pre_reinsurance_sr,
    round(fsum(pre.minimum_reserve), 2) AS pre_reinsurance_minimum_reserve,
    round(fsum(post.minimum_reserve), 2) AS minimum_reserve,
    round(fsum(pre.minimum_reserve - post.minimum_reserve), 2) AS reinsurance_credit
FROM pre_reinsurance_minimum_reserves AS pre
JOIN group_minimum_reserves AS post USING (policy_group, category)
GROUP BY category
ORDER BY category

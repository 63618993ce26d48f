-- VM-20's categories, the older bases by method, and then what is held beside life cover.
-- With no treaty there is no row of credits.
WITH blocks AS (
    SELECT
        category AS block,
        category,
        policies,
        face_amount,
        coalesce(credits.pre_reinsurance_minimum_reserve, reserves.minimum_reserve) AS pre_reinsurance_reserve,
        reserves.minimum_reserve AS reserve,
        deferred_premium_asset
    FROM (SELECT * REPLACE (category::VARCHAR AS category) FROM category_minimum_reserves) AS reserves
    LEFT JOIN (SELECT * REPLACE (category::VARCHAR AS category) FROM reinsurance_credits) AS credits USING (category)
    UNION ALL
    SELECT
        method::VARCHAR,
        'formula',
        count(*),
        fsum(face_amount),
        round(fsum(pre_reinsurance_reserve), 2),
        round(fsum(reserve), 2),
        fsum(deferred_premium_asset)
    FROM formula_reserves
    GROUP BY method
    UNION ALL
    SELECT
        block::VARCHAR,
        'formula',
        0,
        0,
        round(fsum(pre_reinsurance_reserve), 2),
        round(fsum(reserve), 2),
        fsum(deferred_premium_asset)
    FROM supplemental_reserves
    GROUP BY block
)
SELECT *, round(pre_reinsurance_reserve - reserve, 2) AS reinsurance_credit
FROM blocks
ORDER BY
    policies = 0,
    block = 'supplied',
    list_position(['term', 'ulsg', 'all_other', 'crvm', 'net_level', 'paid_up', 'model_830', 'model_585'], block) NULLS LAST,
    block

-- A group of several types is shared among them as 2.C shares it among policies: by NPR, or failing that by face.
WITH plans AS (
    SELECT
        g.*,
        product_type,
        p.policies AS own_policies,
        p.face_amount AS own_face,
        CASE WHEN before_reinsurance THEN pre_reinsurance_npr ELSE p.npr END AS own_npr,
        coalesce(own_npr / nullif(sum(own_npr) OVER own_group, 0), p.face_amount / g.face_amount) AS share,
        count(DISTINCT product_type) OVER own_group > 1 AS mixed
    FROM plan_results AS p
    JOIN groups AS g USING (policy_group)
    WHERE p.category = 'ulsg'
    WINDOW own_group AS (PARTITION BY before_reinsurance, policy_group)
)
SELECT
    before_reinsurance,
    product_type,
    sum(own_policies) AS policies,
    fsum(own_face) AS face_amount,
    fsum(share * npr) AS npr,
    fsum(share * dr) AS dr,
    fsum(share * sr) AS sr,
    fsum(share * minimum_reserve) AS minimum_reserve,
    bool_or(mixed) AS allocated
FROM plans
GROUP BY ALL
ORDER BY 1, 2

SELECT
    plan,
    i.policy_group,
    i.category,
    product_type,
    count(*) AS policies,
    fsum(face_amount) AS face_amount,
    fsum(n.npr) AS pre_reinsurance_npr,
    round(fsum(a.npr), 2) AS npr,
    round(fsum(minimum_reserve), 2) AS minimum_reserve,
    round(fsum(separate_account_reserve), 2) AS separate_account_reserve,
    fsum(face_amount * (rating_multiple > 1 OR second_rating_multiple > 1 OR flat_extra > 0)::INT) AS rated_face_amount
FROM validated_inforce AS i
JOIN net_premium_reserves AS n USING (policy_id, coverage)
JOIN policy_allocation AS a USING (policy_id, coverage)
JOIN plans USING (plan)
GROUP BY ALL
ORDER BY plan

-- One row per scored insulation code. Class 1 is the weakest; codes with one score share a class.
select lower(trim(key)) as insulation, max(value::double) as score, dense_rank() over (order by score desc) as class
from (select {{ setting('inspections.insulation_scores', 'json') }} as scores), json_each(scores)
group by 1

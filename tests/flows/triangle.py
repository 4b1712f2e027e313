"""The smallest project worth refreshing: P - A - B - P, with an awkward name."""

ODD_NAME = 'it\'s "{{ 1 + 1 }}"; <b>'
SETTINGS = f"""
    name = '''{ODD_NAME}'''
    failure_model.default_rate_per_km_year = 0.1
    [[inputs.branches]]
    covariates = ['''{ODD_NAME}''']
"""
TABLES = {
    "nodes": "node_id,kind,customers\nP,primary,0\nA,,10\nB,,20",
    "branches": """
        branch_id,from_node,to_node,length_km,normally_open,installed_on,"it's ""{{ 1 + 1 }}""; <b>"
        a,P,A,1,no,2000-01-01,x
        b,A,B,2,no,2000-01-01,y
        c,B,P,3,yes,2024-01-01,y
    """,
}


def published(folder):
    paths = [folder / "warehouse.duckdb", *(folder / "output").rglob("*")]
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.is_file()}

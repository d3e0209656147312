def test_rows_are_named_by_the_first_column_that_holds_anything(cohesive):
    content = b",town,x\n,Aalen,1.5\n,Bonn,2.5\n,Celle,3.5\n"
    result = cohesive("fit", "-", "-k", 1, "--json", stdin=content).json
    assert result["clusters"][0]["central_name"] == "Bonn"

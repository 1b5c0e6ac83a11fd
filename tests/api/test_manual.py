from tests.test_docs import ROOT, fences


def test_the_examples_of_the_api_page_hold():
    examples = [fence.text for fence in fences(ROOT / "docs" / "api.md") if fence.language == "python"]
    assert all("assert" in example for example in examples)
    namespace = {}
    exec("\n".join(examples), namespace)
    assert namespace["result"].findings

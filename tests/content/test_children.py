import random

from objpub.content import tree
from objpub.content.objects import Content


def filled(count):
    folder = Content("Folder", "folder", "f" * 32, 1)
    children = [
        Content("Document", f"n{number}", f"{number:032}", number) for number in range(count)
    ]
    for child in children:
        tree.attach(folder, child)
    return folder, children


def test_order_follows_a_list_through_random_reordering():
    folder, expected = filled(40)
    rng = random.Random(1)
    for _ in range(600):
        # Mostly one place, which uses its gap up.
        child, index = rng.choice(expected), rng.choice([0, 7, 7, 7, 7, 39, 100])
        expected.remove(child)
        if index:
            tree.children(folder).put_after(child, expected[:index][-1])
        else:
            tree.children(folder).put_before(child, expected[0])
        expected.insert(index, child)
        assert list(tree.children_of(folder)) == expected
        positions = [each.folder_position for each in expected]
        assert positions == sorted(set(positions))


def test_reordering_moves_nobody_else():
    folder, children = filled(1000)
    before = [child.folder_position for child in children]
    tree.children(folder).put_before(children[-1], children[3])
    assert [child.folder_position for child in children[:-1]] == before[:-1]
    assert before[2] < children[-1].folder_position < before[3]


def test_a_renamed_child_keeps_its_place():
    folder, children = filled(3)
    tree.rename(children[1], "other")
    assert [child.id for child in tree.children_of(folder)] == ["n0", "other", "n2"]
    assert "n1" not in folder

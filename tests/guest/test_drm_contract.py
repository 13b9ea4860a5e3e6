# SPDX-License-Identifier: GPL-2.0-or-later
"""The generic checks of tests/tools/kms-script/contract.cpp, on afdtv_drm and on vkms."""

from support.kms_script import Script, vkms

AREAS = {"addfb", "atomic", "flip", "writeback", "properties", "crc"}


def failures(script):
    answer = script.ask("contract", script.debugfs)
    script.run()
    results = dict(line.split("=", 1) for line in answer.lines())
    assert {name.partition("-")[0] for name in results} == AREAS
    return {name: result for name, result in results.items() if result != "ok"}


def test_afdtv_keeps_the_kms_contract(guest, work):
    assert failures(Script(guest, work)) == {}


def test_vkms_keeps_the_same_contract(guest, work):
    with vkms(guest) as card:
        assert failures(Script(guest, work, card)) == {}

"""The DMI's menus and dialogues (HSR B.3).

The figures are missing from the text, so the keys are our reading.
"""

import ipaddress
import re
from typing import Protocol

from railbed.nodes.messages.ctcs.dmi import DmiKey, Screen

CONFIRM, BACK = 6, 8

# By screen and function key: the next screen, or the name of what the key does.
KEYS: dict[Screen, dict[int, Screen | str]] = {
    Screen.MAIN: {
        1: Screen.ENTER_DRIVER_ID,
        2: Screen.MODE_MENU,
        5: Screen.OTHER_MENU,
        6: "start",
        8: "acknowledge",
    },
    Screen.MODE_MENU: {1: Screen.CONFIRM_SHUNTING, 4: "ato", BACK: Screen.MAIN},
    Screen.OTHER_MENU: {
        1: Screen.CONFIRM_CHANGE_OF_ENDS,
        2: Screen.CHOOSE_STRATEGY,
        3: Screen.ENTER_TSRS,
        BACK: Screen.MAIN,
    },
    Screen.CHOOSE_STRATEGY: {1: "normal", 2: "fast", 3: "slow", CONFIRM: "strategy", BACK: Screen.MAIN},
    Screen.CONFIRM_PRESELECTION: {CONFIRM: "preselect", BACK: Screen.MAIN},
    Screen.CONFIRM_DESELECTION: {CONFIRM: "deselect", BACK: Screen.MAIN},
    Screen.CONFIRM_CHANGE_OF_ENDS: {CONFIRM: Screen.CONFIRM_ON_MARK, BACK: Screen.MAIN},
    Screen.CONFIRM_ON_MARK: {CONFIRM: "on_mark", BACK: Screen.MAIN},
    Screen.CONFIRM_SHUNTING: {CONFIRM: "shunt", BACK: Screen.MAIN},
    Screen.ENTER_DRIVER_ID: {BACK: Screen.MAIN},
    Screen.ENTER_TRAIN_NUMBER: {BACK: Screen.MAIN},
    Screen.ENTER_TSRS: {BACK: Screen.MAIN},
}
_STRATEGIES = {"normal": 1, "fast": 2, "slow": 3}
_ONLY_AT_REST = {
    Screen.ENTER_DRIVER_ID,
    Screen.ENTER_TRAIN_NUMBER,
    Screen.ENTER_TSRS,
    Screen.CONFIRM_CHANGE_OF_ENDS,
    Screen.CONFIRM_ON_MARK,
    Screen.CONFIRM_SHUNTING,
}


class Equipment(Protocol):
    """What the keys act on."""

    def start_mission(self) -> bool: ...

    def toggle_shunting(self) -> None: ...

    def acknowledge(self) -> None: ...

    def confirm_on_mark(self) -> None: ...

    def call_tsrs(self, tsrs: int, address: int) -> None: ...


class Menus:
    def __init__(self, equipment: Equipment, has_ato: bool) -> None:
        self.screen = Screen.DARK
        self.driver_id = 0
        self.train_number = ""
        self.preselected = self.bad_entry = False
        # It outlives the closing of the cab (HSR 7.8).
        self.strategy = self.framed_strategy = 1
        self._equipment, self._has_ato = equipment, has_ato
        self._count: int | None = None

    def open_cab(self) -> None:
        self.screen, self.driver_id, self.train_number = Screen.ENTER_DRIVER_ID, 0, ""

    def close_cab(self) -> None:
        self.screen, self.preselected = Screen.DARK, False

    def moving(self) -> None:
        if self.screen in _ONLY_AT_REST:
            self.screen = Screen.MAIN

    def take(self, key: DmiKey, standing: bool) -> None:
        before, self._count = self._count, key.count
        if before is None or before == key.count or self.screen == Screen.DARK:
            return
        self.bad_entry = False
        if not key.key:
            self.bad_entry = not self._enter(key.entry.strip())
            return
        meaning = KEYS[self.screen].get(key.key)
        if isinstance(meaning, str):
            self._do(meaning)
        elif meaning and (standing or meaning not in _ONLY_AT_REST):
            self.screen, self.framed_strategy = meaning, self.strategy

    def _do(self, action: str) -> None:
        equipment = self._equipment
        if action in _STRATEGIES:
            self.framed_strategy = _STRATEGIES[action]
            return
        self.screen = Screen.MAIN
        match action:
            case "start":
                if self.train_number and equipment.start_mission() and self._has_ato:
                    self.screen = Screen.CONFIRM_PRESELECTION
            case "ato" if self._has_ato and self.train_number:
                self.screen = Screen.CONFIRM_DESELECTION if self.preselected else Screen.CONFIRM_PRESELECTION
            case "preselect" | "deselect":
                self.preselected = action == "preselect"
            case "strategy":
                self.strategy = self.framed_strategy
            case "acknowledge":
                equipment.acknowledge()
            case "on_mark":
                equipment.confirm_on_mark()
            case "shunt":
                equipment.toggle_shunting()

    def _enter(self, text: str) -> bool:
        if self.screen == Screen.ENTER_DRIVER_ID and re.fullmatch(r"[0-9]{1,8}", text):
            self.driver_id, self.screen = int(text), Screen.ENTER_TRAIN_NUMBER
        elif self.screen == Screen.ENTER_TRAIN_NUMBER and re.fullmatch(r"[A-Za-z0-9]{1,9}", text):
            self.train_number, self.screen = text, Screen.MAIN
        elif self.screen == Screen.ENTER_TSRS and (found := re.fullmatch(r"([0-9]{1,2}) +(\S+)", text)):
            try:
                address = int(ipaddress.IPv4Address(found[2]))
            except ValueError:
                return False
            self._equipment.call_tsrs(int(found[1]), address)
            self.screen = Screen.MAIN
        else:
            return False
        return True

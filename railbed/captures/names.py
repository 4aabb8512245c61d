"""The messages by name and by code, and the names of the protocols' own codes."""

from railbed.nodes.messages import catalogue
from railbed.nodes.messages.common import Message
from railbed.safety_layer import ale, masl, sai

INTERFACES = {interface.code: interface for interface in catalogue.INTERFACES}
DATASETS: dict[int, type[Message]] = {dataset.code: dataset for dataset in catalogue.DATASETS}
WIRES: dict[int, type[Message]] = {message.code: message for message in catalogue.WIRE_MESSAGES}
MESSAGES: dict[str, type[Message]] = {
    message.__name__: message
    for group in (*(each.messages for each in catalogue.INTERFACES), DATASETS.values(), WIRES.values())
    for message in group
}

ALE_KINDS = {
    ale.CR: "CR",
    ale.CC: "CC",
    ale.DT: "DT",
    ale.DI: "DI",
    251: "ToRedundant",
    253: "ToNormal",
    254: "KeepAliveIdle",
    255: "KeepAliveActive",
}
MASL_KINDS = {masl.AU1: "AU1", masl.AU2: "AU2", masl.AU3: "AU3", masl.DT: "DT", masl.DI: "DI", masl.AR: "AR"}
SAI_KINDS = {
    sai.OFFSET_START: "OffsetStart",
    sai.OFFSET_ANSWER_1: "OffsetAnswer1",
    sai.OFFSET_ANSWER_2: "OffsetAnswer2",
    sai.OFFSET_ESTIMATE: "OffsetEstimate",
    sai.OFFSET_END: "OffsetEnd",
    sai.TTS_DATA: "TtsData",
    sai.EC_START: "EcStart",
    sai.EC_DATA: "EcData",
    sai.EC_ASK: "EcAsk",
    sai.EC_ACK: "EcAck",
}

"""The words of a high-speed line. The Chinese of the DMI's texts is that of HSR tables B.7 to B.9."""

from railbed.nodes.core.words import glossary

NOTICES = glossary(
    """
    ATO_ENTERED | Entering ATO driving | 进入ATO自动驾驶模式
    ATO_LEFT | Leaving ATO driving | 退出ATO自动驾驶模式
    NO_PASSENGERS | Stop without passengers | 停车不办客
    LINKAGE_FAILED | Platform door linkage failed | 站台门联动失败
    START_FAILED | ATO failed to start the train | ATO起车异常
    """
)
VOICES = glossary(
    """
    ATO_LEFT | Leaving ATO | 退出ATO
    NO_PASSENGERS | No passengers | 停车不办客
    ATO_READY | ATO ready | 允许ATO
    """
)
TITLES = glossary(
    """
    MODE_MENU | Mode | 模式
    OTHER_MENU | Other | 其他
    ENTER_DRIVER_ID | Driver ID | 请输入司机号
    ENTER_TRAIN_NUMBER | Train number | 请输入车次号
    ENTER_TSRS | TSRS ID and IP address | TSRS ID 和 IP 地址
    CHOOSE_STRATEGY | Driving strategy | 请选择驾驶策略
    CONFIRM_PRESELECTION | Preselect the ATO? | 是否预选ATO？
    CONFIRM_DESELECTION | Cancel the ATO's preselection? | 是否取消预选ATO？
    CONFIRM_CHANGE_OF_ENDS | Confirm the change of ends? | 是否确认站台换端？
    CONFIRM_ON_MARK | At rest on the mark? | 是否确认停稳停准？
    CONFIRM_SHUNTING | Enter or leave shunting? | 是否进入或退出调车？
    """
)
KEY_WORDS = glossary(
    """
    ENTER_DRIVER_ID | Data | 数据
    MODE_MENU | Mode | 模式
    OTHER_MENU | Other | 其他
    start | Start | 启动
    acknowledge | Ack. | 确认
    CONFIRM_SHUNTING | Shunt | 调车
    ato | ATO | ATO
    CONFIRM_CHANGE_OF_ENDS | Change ends | 站台 换端
    CHOOSE_STRATEGY | Strategy | 驾驶 策略
    ENTER_TSRS | TSRS data | TSRS 数据
    normal | Normal | 正常
    fast | Fast | 快行
    slow | Slow | 慢行
    confirm | Confirm | 确认
    cancel | Cancel | 取消
    back | Back | 返回
    """
)


TERMS = glossary(
    """
    by_atp | By the ATP | ATP 门允许
    by_manual | By hand | 人工门允许
    air_brake | air brake | 空气制动
    speed_limit | speed limit | 限速
    service_brake | service brake | 常用制动
    holding_brake | holding brake | 保持制动
    reason | Reason | 原因
    text | text | 文本
    """
)

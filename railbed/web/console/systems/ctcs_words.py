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

SENTENCES = glossary(
    """
    service_brake | {train}'s ATP applies the service brake: {cause} | {train} ATP 常用制动：{cause}
    service_brake_released | {train}'s ATP releases the service brake | {train} ATP 常用制动缓解
    plan_valid | {train} has a valid plan | {train} 运行计划有效
    plan_invalid | {train} no longer has a valid plan: {cause} | {train} 运行计划无效：{cause}
    tsrs_connected | {train} is connected to TSRS {tsrs} | {train} 已连接 TSRS {tsrs}
    tsrs_disconnected | {train} leaves TSRS {tsrs}: {cause} | {train} 与 TSRS {tsrs} 断开：{cause}
    gprs_registered | {train} is registered with the GPRS network | {train} 已注册 GPRS 网络
    gprs_activated | {train} is given the address {address} | {train} 获得地址 {address}
    door_command | {train} commands the platform doors: {to} | {train} 发出站台门命令：{to}
    door_command_received | {node} has a door command, {delay_s} s old | {node} 收到门控命令，时延 {delay_s} s
    linkage_failed | {train}: platform door linkage failed, {cause} | {train} 站台门联动失败：{cause}
    platform_doors | The platform doors at {station} move | {station} 站台门动作
    dmi_text | {train}'s DMI shows: {text} | {train} DMI 文本：{text}
    planned | {train} is planned as {number} | {train} 担当 {number} 次
    restriction | Restriction {number}, {kmh} km/h, is {state} | {number} 号临时限速 {kmh} km/h：{state}
    command | {target}, {action}. Accepted: {accepted} | {target} {action}，已接受：{accepted}
    """
)
UNLISTED = ("monitored", "platform_doors_shown", "points_shown", "tsrs_shown", "train_listed")
ROUTINE = (
    "located",
    "wheels_calibrated",
    "registered",
    "deregistered",
    "route",
    "gprs_registered",
    "gprs_activated",
    "door_command",
    "door_command_received",
    "platform_doors",
    "dmi_text",
    "planned",
    "tsrs_connected",
)

TERMS = glossary(
    """
    by_atp | By the ATP | ATP 门允许
    by_manual | By hand | 人工门允许
    platform_doors_alarm | platform door fault | 站台门故障
    alarm:gprs | no GPRS contact with the TSRS | GPRS 通信中断
    ato_board | ATO board failure | ATO 板卡故障
    ato_entered | entering ATO driving | 进入ATO自动驾驶模式
    ato_left | leaving ATO driving | 退出ATO自动驾驶模式
    no_passengers | stop without passengers | 停车不办客
    linkage_failed | platform door linkage failed | 站台门联动失败
    start_failed | ATO failed to start the train | ATO起车异常
    end_of_mission | end of mission | 任务结束
    ordered | by the TSRS's order | TSRS 命令
    link_lost | link lost | 通信中断
    no_answer | no answer | 无应答
    handover | handover | 切换
    new_call | new call | 重新呼叫
    train_data_unconfirmed | train data not confirmed | 列车数据未确认
    atp_silent | no contact with the ATP | 与 ATP 通信中断
    other_station | it is for another station | 车站不符
    traction | traction | 牵引
    air_brake | air brake | 空气制动
    speed_limit | speed limit | 限速
    service_brake | service brake | 常用制动
    holding_brake | holding brake | 保持制动
    reason | Reason | 原因
    close | close | 关闭
    text | text | 文本
    """
)

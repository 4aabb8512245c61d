"""The words of a CBTC line."""

from railbed.nodes.core.words import glossary

SENTENCES = glossary(
    """
    located | {train} knows where it is | {train} 完成定位
    position_lost | {train} has lost its position: {reason} | {train} 定位丢失：{reason}
    wheels_calibrated | {train} has calibrated its wheels | {train} 完成轮径校正
    changed_ends | {train} now has its {direction} cab leading | {train} {direction}端司机室激活
    daily_test | {train}'s daily test: {result} | {train} 日检：{result}
    daily_check | {train}'s daily test passed: {passed} | {train} 日检通过：{passed}
    alarm | {train} raises an alarm: {alarm} | {train} 报警：{alarm}
    alarm_cleared | {train} clears an alarm: {alarm} | {train} 报警恢复：{alarm}
    registered | {node} takes on {train} | {train} 在 {node} 注册
    deregistered | {node} lets {train} go | {train} 在 {node} 注销
    train_silent | {node} has no position from {train} | {node} 收不到 {train} 的位置报告
    counter_failed | {node} finds {section}'s axle counter failed | {node} 判定 {section} 计轴故障
    counter_restored | {node} trusts the axle counter of {section} again | {node} 判定 {section} 计轴恢复
    route | Route {route}: {state} | 进路 {route}：{state}
    overlap | Overlap of {signal} locked: {locked} | {signal} 保护区段锁闭：{locked}
    restriction | {node}: speed restriction {number} is {state} | {node}：{number} 号临时限速{state}
    restrictions_unconfirmed | {zone} has started, and asks for confirmation | {zone} 上电，请求确认临时限速
    restrictions_confirmed | {node}'s restrictions are confirmed | {node} 临时限速已上电确认
    command | {target}, {command}. Accepted: {accepted} | {target} {command}，联锁接受：{accepted}
    record | The data record of {source} is in events.jsonl | {source} 的记录数据已写入 events.jsonl
    """
)
UNLISTED = ("ats_alarm", "tms_clock_set")
ROUTINE = (
    "located", "wheels_calibrated", "changed_ends", "registered", "deregistered", "route", "overlap", "alarm",
    "alarm_cleared", "restrictions_unconfirmed", "restrictions_confirmed", "level",
)  # fmt: skip

TERMS = glossary(
    """
    CBTC | CBTC | CBTC
    INTERMITTENT | ITC | 点式
    INTERLOCKING | IL | 联锁
    DPT | Depot | 车辆段
    setting | being set | 办理中
    in_use | in use | 列车占用
    cancelling | being released | 延时解锁
    awaiting_confirmation | awaiting confirmation | 等待二次确认
    active | in force | 已生效
    cancelled | cancelled | 已取消
    refused | refused | 被拒绝
    abandoned | abandoned | 已放弃
    passed | passed | 通过
    cancel_route | cancel | 取消进路
    describe | move the train number on | 修正车次位置
    throw_normal | throw normal | 定操
    throw_reverse | throw reverse | 反操
    block_section | block | 封锁
    unblock_section | unblock | 解封
    power_up | power-up | 上电
    vehicle_link | vehicle link lost | 车辆接口中断
    not_located | position lost | 定位丢失
    integrity_lost | train integrity lost | 列车完整性丢失
    radio_timeout | radio timeout | 车地通信超时
    handover_failed | no contact with the next zone controller | ZC 切换失败
    zc_order | zone controller's order | 区域控制器命令
    no_authority | no authority | 无移动授权
    end_of_authority | end of authority | 接近移动授权终点
    rollback | rollback | 退行
    doors_open | doors open | 车门打开
    platform_doors_open | platform doors open | 站台门打开
    ato_failure | ATO failure | ATO 故障
    stop_button | platform stop button | 站台紧急停车按钮
    signal_at_stop | signal at stop | 冒进信号
    odometry | odometry failure | 测速故障
    train_line_fault | train line fault | 列车线故障
    unexpected_movement | unexpected movement | 非预期移动
    daily_test | daily test | 日检
    ato | ATO | ATO
    alarm:ato | ATO failure | ATO 故障
    balise_reader | balise reader failure | BTM 故障
    display | display | 显示屏
    alarm:display | display failure | 显示屏故障
    radar | radar | 雷达
    alarm:radar | radar failure | 雷达故障
    train_network | train network failure | 列车网络故障
    speed_sensor | speed sensor failure | 速度传感器故障
    accelerometer | accelerometer failure | 加速度计故障
    atp | ATP | ATP
    alarm:atp | ATP failure | ATP 故障
    emergency_brake | emergency brake | 紧急制动
    zone_controller | no contact with the zone controller | 与 ZC 通信中断
    train_line | train line fault | 列车线故障
    integrity | train integrity lost | 列车完整性丢失
    doors | doors | 车门
    alarm:doors | doors not locked | 车门未锁闭
    brake_feedback | no brake feedback | 制动反馈异常
    redundancy | redundancy lost | 冗余丢失
    no_contact | no contact | 通信中断
    network_lost | one of two networks lost | 单网故障
    interlocking_lost | no contact with the interlocking | 与联锁通信中断
    neighbour_lost | no contact with the next zone | 与相邻 ZC 通信中断
    train_silent | train does not report | 列车无位置报告
    counter_failed | axle counter failure | 计轴故障
    points_undetected | points not detected | 道岔失去表示
    platform_doors_bypassed | platform doors' interlock bypassed | 站台门互锁解除
    a | A | A 端
    b | B | B 端
    out | Out | 拔出
    forward | Forward | 向前
    zero | Zero | 零位
    backward | Reverse | 向后
    auto/auto | Auto open, auto close | 自开自关
    auto/manual | Auto open, manual close | 自开人关
    manual/manual | Manual | 人开人关
    stuck | stuck | 卡滞
    unlocked | unlocked | 未锁闭
    """
)

# Any other is of level 3.
ALARM_LEVELS = {
    **dict.fromkeys(
        ("emergency_brake", "atp", "integrity", "unexpected_movement", "interlocking_lost",
         "points_undetected", "stop_button"),
        1,
    ),
    **dict.fromkeys(
        ("no_contact", "zone_controller", "train_silent", "neighbour_lost", "counter_failed", "doors",
         "rollback", "brake_feedback", "train_line", "ato", "platform_doors_bypassed", "network_lost"),
        2,
    ),
}  # fmt: skip

"""The alarms, each with its level. The gravest is 1, and where none is given it is 3."""

from railbed.nodes.core.events.values import choice

# Events of their own tell of these.
TOLD_OTHERWISE = ("emergency_brake", "zone_controller")

_METRO_TRAIN = (
    choice("""
        emergency_brake | emergency brake | 紧急制动
        atp | ATP failure | ATP 故障
        integrity | train integrity lost | 列车完整性丢失
        unexpected_movement | unexpected movement | 非预期移动
    """, level=1)
    | choice("""
        ato | ATO failure | ATO 故障
        zone_controller | no contact with the zone controller | 与 ZC 通信中断
        doors | doors not locked | 车门未锁闭
        rollback | rollback | 退行
        brake_feedback | no brake feedback | 制动反馈异常
        train_line | train line fault | 列车线故障
    """, level=2)
    | choice("""
        balise_reader | balise reader failure | BTM 故障
        display | display failure | 显示屏故障
        radar | radar failure | 雷达故障
        speed_sensor | speed sensor failure | 速度传感器故障
        accelerometer | accelerometer failure | 加速度计故障
        train_network | train network failure | 列车网络故障
        redundancy | redundancy lost | 冗余丢失
    """)
).only("metro")  # fmt: skip

TRAIN_ALARMS = _METRO_TRAIN | choice("""
    ato_board | ATO board failure | ATO 板卡故障
    gprs | no GPRS contact with the TSRS | GPRS 通信中断
""", "high_speed", level=2)  # fmt: skip

ATS_ALARMS = (
    _METRO_TRAIN
    | choice("""
        interlocking_lost | no contact with the interlocking | 与联锁通信中断
        points_undetected | points not detected | 道岔失去表示
        stop_button | platform stop button | 站台紧急停车按钮
    """, level=1)
    | choice("""
        no_contact | no contact | 通信中断
        network_lost | one of two networks lost | 单网故障
        neighbour_lost | no contact with the next zone | 与相邻 ZC 通信中断
        train_silent | train does not report | 列车无位置报告
        counter_failed | axle counter failure | 计轴故障
        platform_doors_bypassed | platform doors' interlock bypassed | 站台门互锁解除
    """, level=2)
    | choice("""
        stopped_short | stopped short | 欠标
        overran | overran | 过标
        perception_failed | perception has failed | 主动感知故障
        sensors_a_failed | the sensors of end A have failed | A 端测速定位故障
        sensors_b_failed | the sensors of end B have failed | B 端测速定位故障
        pair_fault | fault of the pair | 编组异常
        sleep_refused | refused to sleep | 休眠失败
    """, "maglev")
)  # fmt: skip

MAINTENANCE_ALARMS = ATS_ALARMS | choice("""
    axle_counter_lost | no contact with the axle counter | 与计轴通信中断
    trackside_lost | no contact with the trackside | 与轨旁设备通信中断
    channel_shut_down | a channel has shut down | 通道停机
    sensors_lost | no contact with the sensors | 与传感器通信中断
    sensor_fault | sensor fault | 传感器故障
    miscount | axle counter miscount | 计轴受扰
""")

# What the desks of a driverless line show as alarms, and may ask about.
TROUBLES = choice("""
    obstacle | obstacle | 障碍物
    derailment | derailment | 脱轨
    train_fire | train fire | 列车火灾
    station_fire | station fire | 车站火灾
    tunnel_fire | tunnel fire | 区间火灾
    flood | flood | 超高水位
    power_loss | loss of power | 牵引失电
    stop_button | platform stop button | 站台紧急停车按钮
""", level=1) | choice("""
    high_water | high water | 高水位
    tunnel_blocked | tunnel blocked | 区间阻塞
    platform_door_isolated | platform door isolated | 站台门隔离
    train_door_isolated | train door isolated | 客室门隔离
    passenger_call | passenger's call | 乘客紧急呼叫
    rescue | rescue | 救援
    evacuation | evacuation | 疏散
    washer_stop | washer's emergency stop | 洗车机急停
""")  # fmt: skip

_CTC_ALARMS = choice("platform_doors_alarm | platform door fault | 站台门故障", level=2)

ALARMS = TRAIN_ALARMS | MAINTENANCE_ALARMS | TROUBLES | _CTC_ALARMS

"""Why a train brakes, or changes its mode."""

from railbed.nodes.core.events.values import choice

# The cause of an emergency brake that the ground truth shows and no node has owned up to. Only the summary
# and the report have it.
UNANNOUNCED = "safety_loop"

_SENSING = choice("""
    odometry | odometry failure | 测速测距故障
    rollback | rollback | 退行
    vehicle_link | no contact with the vehicle | 车辆接口中断
""")
_SUPERVISION = choice("""
    overspeed | overspeed | 超速
    end_of_authority | end of authority | 接近移动授权终点
    not_located | position lost | 定位丢失
    platform_doors_open | platform doors open | 站台门打开
""")
_HIGH_SPEED = choice("no_track_code | no track code | 无码").only("high_speed")
_TRAIN_FAULTS = choice("""
    ato_failure | ATO failure | ATO 故障
    train_line_fault | train line fault | 列车线故障
    doors_open | doors open | 车门打开
    integrity_lost | train integrity lost | 列车完整性丢失
    unexpected_movement | unexpected movement | 非预期移动
    daily_test | daily test | 日检
""").only("metro")
_TRAIN_INCIDENTS = choice("""
    obstacle | obstacle | 障碍物
    derailment | derailment | 脱轨
    stop_handle | emergency stop handle | 紧急停车手柄
    door_handle | door release handle | 车门紧急解锁
    end_door | end door | 端部疏散门
    door_lock_lost | door lock lost | 车门锁闭状态丢失
    brake_fault | brake fault | 制动故障
""").only("driverless")
_METRO = choice("""
    no_authority | no authority | 无移动授权
    radio_timeout | radio timeout | 车地通信超时
    zc_order | zone controller's order | 区域控制器命令
    handover_failed | no contact with the next zone controller | ZC 切换失败
    signal_at_stop | signal at stop | 信号机显示禁止信号
    stop_button | platform stop button | 站台紧急停车按钮
""").only("metro")
_DRIVERLESS = choice("""
    protection_zone | protection zone | 防护区域
    staff_protection | staff protection | 人员防护
    depot_door | depot door | 库门
    washer_stop | washer's emergency stop | 洗车机急停
    remote | remote order | 远程紧急制动
    creep_request | creep mode asked for | 请求蠕动模式
    overrun | overrun | 过标
    jog_limit | jog beyond its limit | 跳跃超限
    maintenance | maintenance | 检修
""").only("driverless")
_MAGLEV = choice("""
    leader_curve | too near its leader | 超过虚拟编组防护曲线
    leader_silent | no word from its leader | 车-车通信中断
    depot_fire | fire in the depot | 车辆基地内火灾
    creep_ended | creeping has ended | 蠕动运行结束
""").only("maglev")
# The ATP that is cut out drops its output unannounced, and tells only of the release.
_BYPASSED = choice("bypassed | ATP cut out | ATP 切除")
# A cab or a screen shows these, and they are no event.
_ONLY_SHOWN = choice("""
    power_up | power-up | 上电
    sleep | sleep | 休眠
    coupling | coupling | 联挂
    vehicle_brake | the vehicle's own brake | 车辆施加紧急制动
""")
_CAB = choice("""
    driver | the driver's choice | 司机操作
    balise | a balise | 应答器
    cab_opened | cab opened | 驾驶室激活
    cab_closed | cab closed | 驾驶室关闭
    master_handle | master handle moved | 牵引制动手柄动作
    direction_handle | direction handle moved | 方向手柄动作
    not_preselected | ATO not preselected | 未预选 ATO
    emergency_brake | emergency brake | 紧急制动
    ato_failure | ATO failure | ATO 故障
    train_network | train network failure | 列车网络故障
    call_on | call on | 引导
    vehicle_refuses | the train refuses the ATO | 动车组不允许 ATO 控车
""")

# These lie in the train itself, whatever the radio and the ground do.
ONBOARD_CAUSES = _SENSING | _TRAIN_FAULTS | _TRAIN_INCIDENTS
EMERGENCY_CAUSES = _SUPERVISION | _METRO | ONBOARD_CAUSES | _DRIVERLESS | _MAGLEV | _HIGH_SPEED
RELEASE_CAUSES = (_SUPERVISION | _METRO | ONBOARD_CAUSES | _DRIVERLESS | _MAGLEV | _BYPASSED).only("metro")
SERVICE_CAUSES = _SUPERVISION.among("overspeed") | choice("""
    not_acknowledged | the end of AM was not acknowledged | 退出 ATO 未确认
""")
BRAKE_CAUSES = RELEASE_CAUSES | EMERGENCY_CAUSES | SERVICE_CAUSES | _ONLY_SHOWN
MODE_CAUSES = (_SUPERVISION.among("not_located") | _CAB).only("high_speed")

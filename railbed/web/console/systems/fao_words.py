"""The words of a driverless train and its wayside, in English and in the terms of GB/T 46097."""

from railbed.nodes.core.words import glossary

TERMS = glossary(
    """
    train_doors | train doors | 车门
    signal | signal | 信号
    staff_switch | staff protection switch | 人员防护开关
    gap | gap detection | 间隙探测
    hold | hold | 扣车
    fam_not_authorised | FAM not authorised | FAM 未授权
    passenger_device | passenger's device | 乘客紧急装置
    fire | fire | 火灾
    clearing | clearing | 清客
    at_destination | at its destination | 已到目的地
    cam | creep mode | 蠕动模式
    rrm | remote restricted mode | 远程限制运行
    cleared | cleared | 清客完毕
    slipping | slipping | 空转打滑
    mode_change_refused | change of mode refused | 模式转换条件不满足
    brake_not_released | brake not released | 紧急制动不缓解
    jogs_used_up | jogs used up | 跳跃次数超限
    door_obstructed | door obstructed | 车门夹人夹物
    door_state_lost | door state lost | 车门状态丢失
    brake_breaker | brake breaker | 制动空开
    parking_brake | parking brake | 停放制动
    battery_low | battery low | 蓄电池欠压
    no_line_voltage | no line voltage | 无网压
    brake_control | brake control | 制动控制
    network | network | 网络
    displays | displays | 乘客信息显示屏
    cameras | cameras | 摄像机
    running_gear | running gear | 走行部
    wheel_rail | wheel and rail | 轮轨
    battery | battery | 蓄电池
    sleep | sleep | 休眠
    isolated | isolated | 隔离
    obstructed | obstructed | 夹人夹物
    rain_and_snow | rain and snow | 雨雪模式
    locked | locked | 锁闭
    off | off | 未激活
    requested | requested | 已请求
    state | state | 状态
    status | status | 状态
    mode | mode | 模式
    test | test | 测试
    fresh_air | fresh air | 新风
    desk_cover_open | desk cover open | 司机台盖板打开
    speed_limit_kmh | limit (km/h) | 限速（km/h）
    temperature_c | temperature (°C) | 温度（°C）
    roads | roads | 库线
    stabling | stabling | 停车库
    throat | throat | 咽喉区
    screen:in | in | 进站侧
    screen:out | out | 出站侧
    screen:depot | depot | 车辆基地
    screen:service | service | 服务号
    work:depot | in the depot | 场内运行
    work:service | in service | 正线服务
    group:wake | sleep and wake | 休眠唤醒
    group:service | services | 运行计划
    power:live | live | 带电
    video:live | live | 实时
    network:closed | closed | 闭环
    network:open | open | 断环
    platform:doors | platform doors | 站台门
    doors:open | open | 打开
    condition:depot | in the depot | 场内运行
    hazard | hazard | 原因
    from_m | from (m) | 起点（m）
    to_m | to (m) | 终点（m）
    car | Car | 车厢
    door | Door | 门号
    bogies | Bogies | 转向架数
    ahead_m | Ahead (m) | 前方距离（m）
    small | Small | 小型
    permanent | Permanent | 不可复位
    by_m | By (m) | 偏差（m）
    """
)

"""The words of a driverless line's ground, in English and in the terms of GB/T 46097."""

from railbed.nodes.core.words import glossary

DESKS = glossary(
    """
    ats | Centre ATS | 中心 ATS
    monitoring | Train monitoring | 列车远程监控
    supervision | Supervision and communications | 综合监控与通信
    station | Station | 车站
    depot | Depot | 车辆基地
    """
)

SCREENS = glossary(
    """
    ats | Centre ATS and train monitoring | 中心 ATS 与列车远程监控
    iscs | Integrated supervision | 综合监控
    depot | Depot | 车辆基地
    station* | Station | 车站
    standby.* | Standby centre | 备用控制中心
    """
)

KINDS = glossary(
    """
    depot | Depot | 车辆基地
    zone | Zone controller's area | 地面 ATP 管控区域
    power_section | Power section | 供电分区
    staff_area | Staff protection area | 人员防护分区
    road | Depot road | 库线
    stabling_road | Stabling road | 停车库线
    destination | Destination | 目的地
    junction | Crossover or siding | 渡线、停车线
    """
)

ACTIONS = glossary(
    """
    brake | Remote emergency brake | 远程紧急制动
    release_brake | Release the remote brake | 缓解远程紧急制动
    rain_and_snow | Rain and snow mode | 雨雪模式
    authorise_fam | Authority for FAM | FAM 授权
    regulate | Regulation | 运行调整模式
    tune | Regulation's limits | 调整参数
    save_energy | Save energy | 节能运行
    depart | Depart at once | 立即发车
    clear | Clear of passengers | 清客
    number | Train number | 车次管理
    turn_short | Turn back short | 小交路折返
    couple | Couple | 联挂
    uncouple | Uncouple | 解编
    rescue | Rescue | 故障列车救援
    cancel_zone | Cancel the protection zone | 取消防护区
    wake | Wake | 唤醒
    sleep | Sleep | 休眠
    work | Working condition | 设置工况
    open_doors | Open the doors | 远程开门
    close_doors | Close the doors | 远程关门
    release_vehicle_brake | Release a stuck brake | 远程制动缓解
    reset | Reset | 远程复位
    restart | Restart | 远程重启
    lights | Lights | 照明
    air_conditioning | Air conditioning | 空调
    pantograph | Pantograph | 受电弓
    answer_call | Answer a call | 应答乘客呼叫
    reset_call | Reset a call | 复位乘客呼叫
    broadcast | Broadcast | 广播
    publish | Passenger information | 发布乘客信息
    camera | Camera | 调看视频
    intercom | Intercom | 通话对讲
    ventilate | Tunnel ventilation | 阻塞通风
    power | Breaker | 分合闸
    button | Platform button | 站台按钮
    staff_switch | Staff protection switch | 人员防护开关
    staff_bypass | Its bypass | 人员防护旁路开关
    roster | Dispatching plan | 派班计划
    wash | Washing plan | 洗车计划
    shunt | Shunt | 转线
    depot_door | Depot door | 车库门
    """
)

FIELDS = glossary(
    """
    on | On | 投入
    mode | Mode | 模式
    headway | Headway | 运行间隔
    trains | Trains | 列车数量
    least_dwell | Least dwell | 最短停站时间
    lowest_level | Lowest run level (%) | 最低运行等级（%）
    dir | Direction | 方向
    service | Service | 服务号
    trip | Trip | 车次号
    destination | Destination | 目的地
    to | To train | 目标车
    by | By train | 救援列车
    via | At | 折返地点
    at | At, from the run's start | 时间（自运行开始）
    condition | Condition | 工况
    what | What | 对象
    unit | Unit | 单元
    temperature | Temperature (°C) | 温度（°C）
    point | Call point | 呼叫点
    notice | Notice | 预录制内容
    text | Text | 文字
    desk | From | 操作位置
    view | View | 区域
    car | Car | 车厢
    which | Button | 按钮
    status | Status | 属性
    leaves | Leaves, from the run's start | 上线时间（自运行开始）
    way_out | Way out | 上线轨
    road | Road | 入库线
    open | Open | 打开
    bypass | Bypass | 旁路
    """
)

PROMPTS = glossary(
    """
    cam | go on in creep mode? | 是否进入蠕动模式？
    rrm | go on in remote restricted mode? | 是否进入远程限速运行模式？
    overrun | it has overrun. Go on to the next station? | 列车过标，是否运行至下一车站？
    cleared | is the train empty? | 是否确认清客完成？
    evacuation | unlock the doors for an evacuation? | 是否授权解锁疏散？
    train_fire | confirm the fire on the train? | 是否确认列车火灾？
    hold_and_skip | hold the trains behind, and skip the other platform? | 是否设置扣车与跳停？
    slippery | trains are slipping. Set the rain and snow mode? | 列车空转打滑，是否设置雨雪模式？
    wake_again | waking failed. Try again? | 唤醒失败，是否再次唤醒？
    sleep | cleaning is over. Send it to sleep? | 清扫结束，是否休眠？
    reclose_doors | a door is obstructed. Close it again? | 车门夹人夹物，是否再关门？
    restart_atp | restart the ATP? | 是否远程重启 ATP？
    restart_ato | restart the ATO? | 是否远程重启 ATO？
    cancel_zone | cancel its protection zone? | 是否取消防护区？
    resume | it is over. Take back its holds and restrictions? | 事件结束，是否取消联动指令？
    reset_brake_breaker | reset the brake control's breaker? | 是否复位制动控制单元断路器？
    release_parking_brake | release the parking brake? | 是否缓解停放制动？
    force_release | release the stuck bogies by force? | 是否强制缓解转向架制动？
    reset_equipment | reset the failed equipment? | 是否复位故障设备？
    release_brake | release the remote emergency brake? | 是否缓解远程紧急制动？
    rain_and_snow | change the rain and snow mode? | 是否变更雨雪模式？
    regulate | run to the new plan by headway? | 是否执行等间隔运行计划？
    close_doors | close the doors? | 是否远程关门？
    release_vehicle_brake | release the stuck brake? | 是否远程缓解制动？
    station_fire | confirm the fire in the station? | 是否确认车站火灾？
    tunnel_fire | confirm the fire in the tunnel? | 是否确认区间火灾？
    high_water | confirm the high water? | 是否确认高水位？
    flood | confirm the flood? | 是否确认超高水位？
    tunnel_blocked | a train blocks it. Start the fans? | 区间阻塞，是否开启隧道通风？
    power_up | switch the traction power on? | 是否确认上电？
    passenger_call | answer the passenger's call? | 是否应答乘客呼叫？
    intercom | answer its call? | 是否应答呼叫？
    """
)

TERMS = glossary(
    """
    line | line | 全线
    alarm | alarm | 报警
    confirmed | confirmed | 已确认
    rejected | rejected | 已否决
    withdrawn | withdrawn | 已撤销
    prompt | prompt | 提示
    control | control | 控制权
    active | active | 主用
    standing_by | standing by | 备用
    taken_over | has taken over | 已接管
    train | train | 列车
    wake | waking | 休眠唤醒
    vehicle | vehicle | 车辆
    annunciator | annunciator | 光字牌
    equipment | equipment | 设备
    section | section | 区段
    points | points | 道岔
    signal | signal | 信号机
    route | route | 进路
    platform | platform | 站台
    tunnel | tunnel | 区间
    hold | hold | 扣车
    skip | skip | 跳停
    staff_switch | staff switch | 人员防护开关
    protection_zone | protection zone | 防护区
    power | power | 供电
    live | live | 有效
    dead | dead | 失电
    fans | fans | 通风
    video | video | 视频
    broadcast | broadcast | 广播
    notice | notice | 乘客信息
    text | text | 文字
    intercom | intercom | 对讲
    call | call | 乘客呼叫
    ringing | ringing | 呼叫中
    talking | talking | 通话中
    water_mm | water (mm) | 水位（mm）
    network | network | 网络
    ring | ring | 环网
    no_contact | no contact | 通信中断
    no_signal | no signal | 无信号
    failed | failed | 故障
    isolated | isolated | 隔离
    last_call | last call | 上一站记录
    came_from | came from | 来自
    running_s | running time (s) | 运行时间（s）
    dwell_s | dwell (s) | 停站时间（s）
    headway_s | headway (s) | 追踪间隔（s）
    late_s | late (s) | 晚点（s）
    next_train | next train | 下一班车
    arrives | arrives | 到站
    departs | departs | 离站
    remarks | remarks | 备注
    entering | entering | 正在进站
    standing | standing | 停站
    last_train | last train | 末班车
    held | held | 扣车
    skips | does not stop | 跳停
    clears | ends here | 清客
    service | service | 服务
    trip | trip | 车次
    destination | destination | 目的地
    planned | planned | 计划
    contact | contact | 通信
    work | condition | 工况
    doors | doors | 门
    gap | gap | 间隙探测
    may_not_leave | may not leave | 禁止发车
    asks | asks | 申请
    regulation | regulation | 运行调整
    timetable | by timetable | 按计划
    headway | by headway | 等间隔
    manual | by hand | 全人工
    save_energy | save energy | 节能运行
    roster | dispatching plan | 派班计划
    available | available | 可用
    spare | spare | 备用
    unavailable | unavailable | 不可用
    job | job | 作业
    stands | stands in | 停放位置
    leaves | leaves | 上线时间
    returns | returns | 下线时间
    begins | begins | 开始
    ends | ends | 结束
    first_trip | first trip | 上线车次
    last_trip | last trip | 下线车次
    way_out | way out | 上线轨
    road | road | 入库线
    washer | washer | 洗车机
    washing | washing | 洗车中
    done | done | 已完成
    centre | centre | 中心
    local | local | 本地
    station_fire | station fire | 车站火灾
    tunnel_fire | tunnel fire | 区间火灾
    train_fire | train fire | 列车火灾
    high_water | high water | 高水位
    flood | flood | 超高水位
    power_loss | loss of power | 牵引失电
    power_up | power-up | 上电
    tunnel_blocked | tunnel blocked | 区间阻塞
    blocked_train | for a blocked train | 阻塞模式
    platform_door_isolated | platform door isolated | 站台门隔离
    train_door_isolated | train door isolated | 客室门隔离
    door_isolated | door out of use | 车门隔离
    passenger_call | passenger's call | 乘客紧急呼叫
    washer_stop | washer's emergency stop | 洗车机紧急停车
    arriving | train arriving | 列车进站
    train_moving | train moving | 动车
    delay | delay | 延误
    rescue | rescue | 救援
    evacuate | evacuate | 疏散
    reopen | reopen | 再开门
    reclose | reclose | 再关门
    cleared | cleared | 清客确认
    stop_reset | reset the stop button | 紧急关闭恢复
    """
)

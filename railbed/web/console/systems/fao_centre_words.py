"""The words of a driverless line's ground, in English and in the terms of GB/T 46097."""

from railbed.nodes.core.words import glossary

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


TERMS = glossary(
    """
    line | line | 全线
    alarm | alarm | 报警
    prompt | prompt | 提示
    control | control | 控制权
    train | train | 列车
    annunciator | annunciator | 光字牌
    equipment | equipment | 设备
    section | section | 区段
    route | route | 进路
    platform | platform | 站台
    tunnel | tunnel | 区间
    hold | hold | 扣车
    skip | skip | 跳停
    staff_switch | staff switch | 人员防护开关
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
    no_signal | no signal | 无信号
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
    trip | trip | 车次
    destination | destination | 目的地
    planned | planned | 计划
    contact | contact | 通信
    work | condition | 工况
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
    blocked_train | for a blocked train | 阻塞模式
    door_isolated | door out of use | 车门隔离
    arriving | train arriving | 列车进站
    train_moving | train moving | 动车
    delay | delay | 延误
    evacuate | evacuate | 疏散
    reopen | reopen | 再开门
    reclose | reclose | 再关门
    stop_reset | reset the stop button | 紧急关闭恢复
    """
)

"""The commands that a node tells of, once it knows whether they were accepted."""

from railbed.nodes.core.events.values import choice

INTERLOCKING_COMMANDS = choice("""
    cancel_route | cancel the route | 取消进路
    call_on | call on | 引导
    throw_normal | throw normal | 定操
    throw_reverse | throw reverse | 反操
    block_section | block | 封锁
    unblock_section | unblock | 解封
""")
TRAIN_COMMANDS = choice("""
    confirm_cam | go on in creep mode | 确认蠕动模式
    confirm_rrm | go on in remote restricted mode | 确认远程限制运行
    confirm_overrun | go on after an overrun | 确认过标
    confirm_cleared | the train is empty | 确认清客完毕
    confirm_fire | confirm the fire | 确认火灾
    authorise_evacuation | allow an evacuation | 授权疏散
    open_doors | open the doors | 远程开门
    close_doors | close the doors | 远程关门
    wake | wake | 唤醒
    sleep | sleep | 休眠
    restart_atp | restart the ATP | 重启 ATP
    restart_ato | restart the ATO | 重启 ATO
    lights | lights | 照明
    air_conditioning | air conditioning | 空调
    pantograph | pantograph | 受电弓
    temperature | temperature | 温度
    reset_equipment | reset equipment | 复位设备
    reset_brake_breaker | reset the brake's breaker | 复位制动空开
    reset_fire | reset the fire alarm | 复位火灾报警
    reset_call | reset the passenger's call | 复位乘客呼叫
    release_parking_brake | release the parking brake | 缓解停放制动
    force_release | release the bogies by force | 强制缓解
""")
_ZONE_COMMANDS = choice("cancel_zone | cancel the protection zone | 取消防护区")
_MAGLEV_COMMANDS = choice("""
    reset_counter | reset the axle counter | 计轴复位
    creep_to | creep on | 蠕动运行
    join | couple virtually | 虚拟编组
    part | part the pair | 虚拟解编
""").only("maglev")
COMMANDS = INTERLOCKING_COMMANDS | (TRAIN_COMMANDS | _ZONE_COMMANDS).only("driverless") | _MAGLEV_COMMANDS

"""The words of a CBTC line."""

from railbed.nodes.core.words import glossary

TERMS = glossary(
    """
    INTERMITTENT | ITC | 点式
    INTERLOCKING | IL | 联锁
    DPT | Depot | 车辆段
    ato | ATO | ATO
    display | display | 显示屏
    radar | radar | 雷达
    atp | ATP | ATP
    doors | doors | 车门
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

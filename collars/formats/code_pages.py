"""Which legacy encoding a text is in, judged by the letters that each would give."""

from __future__ import annotations

import re

WESTERN = "cp1252"
# Most common Chinese characters share their bytes with a Korean syllable. These are the usual
# ones of each language, with those in the names of livestock; the most usual come first.
_KOREAN = (
    "이에다하지니어로는서스가기시을의리자트를정인만나수아용합도되으고한일할면드사제라보습은해입"
    "오야그거터프상소크비들파문바부함적려여작치성구행대과레조값데요세전음명형마었했중타화모와호"
    "위유버션식내키계게실변주된설동르표체록디메력분미장업환경우단포러간복코개번브출열임료추테블"
    "결연름재반원선속래십안태카공확암염말양곰슴루젖누렁흑돼멧있저진패신처며더페퍼까커티링됨집역"
    "운접줄생알검발플백관건순별필무져색령참최점방예피매초배당클본목베현없능종준쓰두토럼림약활끝"
    "통언산딩립케않증옵렉영받따불네랜읽절렬규축칼법차될석완존노각택너워됩졌남청항슬류널감턴릴등"
    "쪽외달히붙돌질것취국린금삭꾸았때병밀맞런덱족밋잘숫셋교텍엔잠못넘템편투글길싱독핑든롤빠압콜"
    "올허후권락근폴범헤웨칙뷰찾컨략볼잭응회푸뒤량앞새슈쿼램므늘격갈물란룹심컴같직급효맵넣듈애캐"
    "잡막강뉴충송겠빌른벨향덮살특컬손풀젝팅판날술웃던묶겨째끊켓칸머옮객닫셀긴먼견탈획놓책론옴걸"
    "칭쿠롭짜율북측셸짐군온냅즈픽높멈채였렸움침뀌람멀큼릭험룰쳐탄엘창액틀콘귀련났휴퀀덤울핸럭징"
    "민숨박망델빈몬꿈킹팔갑황갱릿빼롯맥깅괄난맷깨폭큰탐쇄롬냈쌍횟평냐핀랫갯젯벗렌랑켜낼탬깃떼천"
    "캘뛰쓸멤칠슨둘윈논친킬큐득짓캔럽김혼왔깊멘답눌튜짝느씩좌폼센률얻깁랙틸왼탭써첫억얼착겹섹겟"
)
_CHINESE = (
    "牛鹿马母公黄黑白花大号奶藏北东南红灰狼虎豹鸟鹤狗羚犊羔老二六七八九的件不个法出定名符标表能"
    "可对目列到入据分程器包录进存本将取和或接类被错除没前加格过间了配户建动后模更密库多区命并参"
    "发空内令查关码您打必部签改度理换持变认成合量当创读开操复果此交地含解尔版称记服如从来结软会"
    "键安处败编请非启拉函该期回任检否其达单工节略档长获次超段默点归但里容串全方备匹别级克块确共"
    "连路集口而计排调日每代链径比保化给缺端缓规求布机何经明忽卡按第面基权返范冲等得供导尼国仅且"
    "份窗带闭阿环常隔描触利禁告放管具清纳构扩起联巴访临两跟控补话仓储宽恢罗辑德断旧群道及盘留句"
    "坏继立边待们丁盖功平切递反角流强高普萨都初科即偏兰覆报境根弃然绝哈测框尝登塞那较钮插菜步好"
    "聚决翻零片活把丢还情词赖岛附传板奥贝距历吊人差离册才划产括齐互姆另光界层仍绑快兼么隆某见洛"
    "帮击屏埃警况看郡策架考拒简秒滤奇栏府客波短够护吉就截雷吗三负磁候例假滚末精挂焦莱额米局脚频"
    "古卢监诺莫近夫封槽勒电鲁父激幕帕若戈捕承充哪去逻嵌低你迟曼戳际景络博风绘订恩迪览浮媒哥案尺"
)
_CYRILLIC = re.compile("[ЁЄІЇА-Я]*[а-яёєії]*")


def guess_code_page(data: bytes) -> str:
    """The likeliest legacy encoding. Western text has its accents singly, among ASCII letters."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    high = b"".join(runs)
    if len(data) - len(data.decode(errors="ignore").encode()) < len(high) / 4:
        return WESTERN  # UTF-8, but for a few bytes.
    kana = len(re.findall(rb"[\x82\x83]", high))  # These come in pairs with an ASCII byte.
    pairs = re.findall(rb"(?<![A-Za-z\x80-\xff])[\xb0-\xf7][\xa1-\xfe](?![a-z\x80-\xff])", data)
    if kana + 2 * len(pairs) + sum(len(run) for run in runs if len(run) > 2) < len(high) / 3:
        return WESTERN
    korean, chinese = _foreign(data, "euc_kr"), _foreign(data, "gb2312")
    as_chinese = _usualness(chinese, _CHINESE)
    as_korean = _usualness(korean, _KOREAN) if re.fullmatch("[가-힣°]+", korean) else -1
    # Korean has spaces between its words. Without them, most of its syllables must be usual.
    if as_korean >= 0 and as_chinese < 1 and re.search(rb"[\xa1-\xfe]{4} [\xa1-\xfe]{2}", data):
        as_korean = max(as_korean, 1)
    elif len(set(korean) & set(_KOREAN + "°")) < 0.6 * len(set(korean)):
        as_korean = -1
    words = [run.decode("cp1251", errors="replace") for run in runs if len(run) > 1]
    even = all(len(word) % 2 == 0 for word in words)
    if words and all(map(_CYRILLIC.fullmatch, words)):
        if len(re.findall(rb"[a-z][\x80-\xff]{2}|[\x80-\xff]{2}[a-z]", data)) >= len(words):
            return WESTERN  # Several accents together, within words.
        spoken = all(re.search("[аеёиоуыэюяії]", word.lower()) for word in words)
        if not even or not chinese or (spoken and max(as_korean, as_chinese) < 1.5):
            return "cp1251"
    if as_korean > as_chinese or as_korean == as_chinese > 0:
        return "cp949"
    japanese = _foreign(data, "cp932")
    if not chinese and re.fullmatch("[^｡-ﾟ]+", japanese):
        return "cp932"
    return "gbk" if chinese or (even and _foreign(data, "gbk")) else WESTERN


def is_short_chinese(data: bytes) -> bool:
    """Whether a few Chinese words would pass for UTF-8, as 母牛 does for "ĸţ"."""
    if re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][a-z]", data):
        return False
    letters = set(_foreign(data, "gb2312"))
    return bool(letters) and letters <= set(_CHINESE[: len(_CHINESE) // 3])


def _foreign(data: bytes, code_page: str) -> str:
    """The letters beyond ASCII that a code page gives; "" if it cannot read the data."""
    letters = re.sub("[\0-\x7f]", "", data.decode(code_page, errors="replace"))
    return "" if "\ufffd" in letters else letters


def _usualness(letters: str, usual: str) -> float:
    """From 0 if none of the letters is usual, to 2 if all are among the most usual."""
    ranks = [usual.find(letter) for letter in set(letters)]
    return sum((rank >= 0) + (0 <= rank < len(usual) / 3) for rank in ranks) / max(len(ranks), 1)

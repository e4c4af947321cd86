"""Small made-up files in the layouts of MATPOWER and of the publishers of load, prices and outages."""

import csv

CASE = """\
% mpc.bus = [ 9 9 9 ];
function mpc = town
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [  % it's in MW
    10 3 0    0 0 0 1 1 0 230 1 1.1 0.9;
    20 1 300  0 2 0 1 1 0 230 1 1.1 0.9;
    30 1 -20  0 0 0 2 1 0 230 1 1.1 0.9;
    40 4 500  0 0 0 2 1 0 230 1 1.1 0.9;
];
%{
mpc.gen = [ 1 2 3 ];
%}
mpc.gen = [
    10 0 0 Inf -Inf 1 100 1 400 100;
    20 0 0 0 0 1 100 0 300 0;
    30, 0, 0, 0, 0, 1, 100, 1, 200, -50; 40 0 0 0 0 1 100 1 900 0
    20 0 0 0 0 1 100 1 0 0;
    20 0 0 0 0 1 ...
        100 1 150 0;
];
mpc.branch = [
    10 20 0 0.1  0 250 0 0 0    0 1 -360 360;
    10 20 0 0.2  0 0   0 0 1.05 5 1 -360 360;
    20 30 0 -0.3 0 250 0 0 0    0 1 -360 360;
    10 30 0 0.1  0 250 0 0 0    0 0 -360 360;
    30 40 0 0.1  0 250 0 0 0    0 1 -360 360;
];
mpc.gencost = [
    2 0 0 3 0.01 10 500 0 0 0;
    2 0 0 2 99 0 0 0 0 0;
    1 0 0 3 0 0 100 2000 200 6000;
    2 0 0 2 99 0 0 0 0 0;
    2 0 0 2 99 0 0 0 0 0;
    2 0 0 2 45 7 0 0 0 0;
];
mpc.bus_name = {'North; 100%'; 'Town'; 'Hill'; 'Island'};
mpc.dcline = [10 30 1 0 0];
"""

_HOURS = range(24)

# The text, the column, what it holds, and the value of each day.
SERIES = {
    "ENTSO-E": (
        '"MTU (CET)","Day-ahead Price [EUR/MWh]"\n'
        '"28.03.2027 01:00 - 28.03.2027 02:00","-10"\n"28.03.2027 02:00 - 28.03.2027 03:00",""\n'
        '"28.03.2027 23:00 - 29.03.2027 00:00","30"\n"29.03.2027 00:00 - 29.03.2027 01:00","50"\n'
        '"29.03.2027 01:00 - 29.03.2027 02:00","N/A"\n"30.03.2027 00:00 - 30.03.2027 01:00","n/e"\n',
        "Day-ahead Price [EUR/MWh]",
        "price",
        {"2027-03-28": 10, "2027-03-29": 50},
    ),
    "ENTSO-E, newer": (
        '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n'
        '"01/02/2027 02:45:00 (CET) - 01/02/2027 03:00:00 (CET)","BZN|NL","900.00","1"\n'
        '"02/02/2027 00:00:00 - 02/02/2027 00:15:00","BZN|NL","800.00","-"\n',
        "Actual",
        "load",
        {"2027-02-01": 900, "2027-02-02": 800},
    ),
    "SMARD": (
        "\ufeffDatum von;Datum bis;Netzlast [MWh] Originalauflösungen;Netzlast inkl. Pumpspeicher [MWh]\n"
        "31.10.2027 02:30;31.10.2027 02:45;1.000,25;9\n31.10.2027 02:45;31.10.2027 02:00;1.100,00;9\n"
        "31.10.2027 02:00;31.10.2027 02:15;1.200,50;9\n31.10.2027 02:15;31.10.2027 02:30;-;9\n",
        "Netzlast [MWh] Originalauflösungen",
        "load",
        {"2027-10-31": 4802},
    ),
    "SMARD, older": (
        "Datum;Uhrzeit;Gesamt (Netzlast)[MWh]\n01.02.2027;23:30;1.000\n01.02.2027;23:45;1.100\n02.02.2027;00:00;990\n",
        "Gesamt",
        "load",
        {"2027-02-01": 4400, "2027-02-02": 3960},
    ),
    "SMARD in English": (
        "Start date;End date;grid load [MWh] Calculated resolutions\n"
        "Feb 1, 2027 11:00 PM;Feb 2, 2027 12:00 AM;51,000\nFeb 2, 2027 12:00 AM;Feb 2, 2027 1:00 AM;49,000\n",
        "grid load",
        "load",
        {"2027-02-01": 51000, "2027-02-02": 49000},
    ),
    "ERCOT": (
        'Hour Ending,COAST,ERCOT\r\n11/06/2027 24:00,1,"9,000.50"\r\n11/07/2027 01:00,1,"5,000.00"\r\n'
        '11/07/2027 02:00,1,"5,100.00"\r\n11/07/2027 02:00 DST,1,"5,200.00"\r\n',
        "ERCOT",
        "load",
        {"2027-11-06": 9000.5, "2027-11-07": 5200},
    ),
    "ERCOT, day-ahead": (
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n"
        "11/06/2027,24:00,HB_NORTH, 40,N\n11/07/2027,02:00,HB_NORTH, 10,N\n11/07/2027,02:00,HB_NORTH, 20,Y\n",
        "SettlementPointPrice",
        "price",
        {"2027-11-06": 40, "2027-11-07": 15},
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,zone,mw,is_verified\n"
        "1/2/2027 4:00:00 AM,1/1/2027 11:00:00 PM,RTO,900,True\n"
        "1/2/2027 5:00:00 AM,1/2/2027 12:00:00 AM,RTO,800,False\n",
        "mw",
        "load",
        {"2027-01-01": 900, "2027-01-02": 800},
    ),
    "NYISO": (
        '"Time Stamp","Time Zone","Name","PTID","Load"\n'
        '"11/07/2027 01:00:00","EDT","WEST",1,100\n"11/07/2027 01:00:00","EDT","N.Y.C.",2,500\n'
        '"11/07/2027 01:00:00","EST","WEST",1,150\n"11/07/2027 01:00:00","EST","N.Y.C.",2,480\n'
        '"11/07/2027 02:00:00","EST","WEST",1,\n"11/07/2027 02:00:00","EST","N.Y.C.",2,700\n',
        "Load",
        "load",
        {"2027-11-07": 630},
    ),
    "EIA prices": (
        "Hourly prices, by hub\nSource: made up\n"
        "UTC Timestamp (Interval Ending),Local Timestamp Central Time (Interval Ending),Local Date,Hour Number,LMP\n"
        "2027-01-02 06:00:00,2027-01-02 00:00:00,2027-01-01,24,10\n"
        "2027-01-02 07:00:00,2027-01-02 01:00:00,2027-01-02,1,20\n",
        "LMP",
        "price",
        {"2027-01-01": 10, "2027-01-02": 20},
    ),
    "EIA balance": (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand (MW)\n"
        'AZPS,01/01/2027,24,01/02/2027 12:00:00 AM,01/02/2027 7:00:00 AM,"3,100"\n'
        'AZPS,01/02/2027,1,01/02/2027 1:00:00 AM,01/02/2027 8:00:00 AM,"2,900"\n',
        "Demand (MW)",
        "load",
        {"2027-01-01": 3100, "2027-01-02": 2900},
    ),
    "EIA workbook": (
        "UTC time,Local date,Hour,Local time,Demand\n"
        + "".join(f"2027-01-01 {h + 6}:00,2027-01-01,{h},2027-01-01 {h}:00,1\n" for h in range(1, 6))
        + "2027-01-02 06:00,2027-01-01,24,2027-01-02 00:00,7\n",
        "Demand",
        "load",
        {"2027-01-01": 7},
    ),
    "EIA chart": (
        "Region Code,Timestamp (Hour Ending),Demand (MWh)\nCAL,1/2/2027 12 a.m. PST,700\nCAL,1/2/2027 1 a.m. PST,600\n",
        "Demand (MWh)",
        "load",
        {"2027-01-01": 700, "2027-01-02": 600},
    ),
    "hours by number": (
        "Date,Hour,Load\n" + "".join(f"2027-01-0{day},{h + 1},{100 * day + h}\n" for day in (1, 2) for h in _HOURS),
        "Load",
        "load",
        {"2027-01-01": 123, "2027-01-02": 223},
    ),
    "offsets, kW and a header in two rows": (
        "Time,Load\n,Power (kW)\n2027-01-01T23:00+01:00,5000\n2027-01-02T00:00+01:00,4000\n",
        "Load",
        "load",
        {"2027-01-01": 5, "2027-01-02": 4},
    ),
    "hours that run from day to day": (
        "Hour Ending,mw\n" + "".join(f"0{day}/02/2027 {h + 1}:00,{day}\n" for day in (1, 2, 3) for h in _HOURS),
        "mw",
        "load",
        {"2027-02-01": 1, "2027-02-02": 2, "2027-02-03": 3},
    ),
    "days, with totals": (
        "day\tct/kWh\n01.02.2027\t1,5\n02.02.2027\t2\n03.02.2027\t3\nTotal\t6,5\n",
        "ct/kWh",
        "price",
        {"2027-02-01": 15, "2027-02-02": 20, "2027-02-03": 30},
    ),
}

ENTSOE_OUTAGES = """\
,avail_qty,docstatus,end,mrid,production_resource_name,production_resource_psr_name,revision,start
2026-01-01 10:00:00+01:00,0,,2027-03-04 00:00:00+01:00,a,Lake,Lake G1,2,2027-02-20 00:00:00+01:00
2026-01-01 10:00:00+01:00,40,,2027-03-29 00:15:00+02:00,a,Lake,Lake G1,2,2027-03-04 00:00:00+01:00
2026-01-01 10:00:00+01:00,0,Cancelled,2027-03-09 00:00:00+01:00,b,Lake,Lake G2,1,2027-03-02 00:00:00+01:00
2026-01-01 10:00:00+01:00,0,,2027-03-01 00:00:00+01:00,c,Lake,Lake G2,1,2027-02-02 00:00:00+01:00
2026-01-01 10:00:00+01:00,7.5,,2027-03-05 18:00:00+01:00,d,Côte,,1,2027-03-05 07:00:00+01:00
"""

REMIT_OUTAGES = """\
identifier,version,publication_date,start_date,end_date,event_status,affected_asset_or_unit_name,\
installed_capacity_mw,unavailable_capacity_mw,remarks
m1,10,2027-01-03T00:00:00Z,2027-03-01T23:00:00Z,2027-03-03T23:00:00Z,INACTIVE,RIVER 1,900,100,"two
lines, and a comma"
m1,9,2027-01-02T00:00:00Z,2027-03-01T23:00:00Z,2027-03-20T23:00:00Z,ACTIVE,RIVER 1,900,900,
m2,2,2027-01-02T00:00:00Z,2027-03-05T00:00:00Z,2027-03-06T00:00:00Z,DISMISSED,RIVER 2,900,900,
m2,1,2027-01-01T00:00:00Z,2027-03-05T00:00:00Z,2027-03-06T00:00:00Z,ACTIVE,RIVER 2,900,900,
"""


def rows_of(path):
    """The rows below the header, with numbers as numbers."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return text

    with path.open(encoding="utf-8", newline="") as file:
        return [tuple(map(value, row)) for row in csv.reader(file)][1:]

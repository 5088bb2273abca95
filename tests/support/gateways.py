"""The duty as each gateway would publish it. Each function gives the pump's keys and the messages."""

import gzip
import json

from tests.support.duty import END, ROWS, SIGNALS, START, moment
from tests.support.plants import PUMP, SECOND
from tests.support.sparkplug import EdgeNode


def _pump(format_, topic, field="{}", **keys):
    signals = {name: PUMP["signals"][name] | {"field": field.format(name)} for name in SIGNALS}
    return {
        "rated_speed": PUMP["rated_speed"],
        "bearings": PUMP["bearings"],
        "signals": signals,
        "topic": topic,
        "format": format_,
    } | keys


def _sent(topic, documents):
    return [(topic, json.dumps(each).encode()) for each in documents]


def _iso(time):
    return moment(time).strftime("%Y-%m-%dT%H:%M:%S.0000000Z")


def _known(row):
    return {name: value for name, value in row.items() if value is not None}


def plain_records():
    records = [
        [{"id": "P101", "ts": time} | row, {"id": "P102", "ts": time, "speed": 3000}] for time, row in ROWS
    ]
    return _pump("json", "site/pumps", match={"id": "P101"}), _sent("site/pumps", records)


def plain_picked():
    def tags(time, row):
        return [
            {"name": name, "v": str(value or 0), "ok": value is not None, "time": _iso(time)}
            for name, value in row.items()
        ]

    documents = [{"ts": END, "data": {"tags": tags(*each)}} for each in ROWS]
    return _pump("json", "site/tags", "data.tags[name={}].v", quality_field="ok"), _sent(
        "site/tags", documents
    )


def kepware():
    values = [
        {"id": f"Works.P101.{name}", "v": str(value or 0), "q": value is not None, "t": time // 1000}
        for time, row in ROWS
        for name, value in row.items()
    ]
    documents = [
        {"timestamp": END // 1000, "values": values[at : at + 20]} for at in range(0, len(values), 20)
    ]
    return _pump("kepware", "iotgateway", "Works.P101.{}"), _sent("iotgateway", documents)


def _data_value(time, value):
    bad = {"StatusCode": {"Symbol": "BadNoCommunication", "Code": 2_150_694_912}}
    return {"SourceTimestamp": _iso(time)} | (bad if value is None else {"Value": value})


def opcua():
    def message(writer, time, row):
        payload = {name: _data_value(time, value) for name, value in row.items()}
        return {
            "DataSetWriterName": writer,
            "MessageType": "ua-deltaframe",
            "Timestamp": _iso(time + SECOND),
            "Payload": payload,
        }

    documents = [
        {
            "MessageType": "ua-data",
            "Messages": [
                message("P101", time, row),
                message("P102", time, {"speed": 9}),
                {"MessageType": "ua-keepalive"},
            ],
        }
        for time, row in ROWS
    ]
    return _pump("opcua", "opc/#", "P101.{}"), [
        (topic, gzip.compress(body)) for topic, body in _sent("opc/messages/g", documents)
    ]


def opcua_samples():
    documents = [
        [
            {
                "NodeId": f"nsu=urn:works;s=P101.{name}",
                "DisplayName": name,
                "Timestamp": _iso(time + SECOND),
                "Value": _data_value(time, value),
            }
            for name, value in row.items()
        ]
        for time, row in ROWS
    ]
    return _pump("opcua", "opc"), _sent("opc", documents)


def siemens_metadata(ids, version):
    points = [{"name": f"P101_{name}", "id": number, "dataType": "Real"} for name, number in ids.items()]
    connections = [
        {"name": "plc1", "dataPoints": [{"name": "default", "dataPointDefinitions": points}]},
        {
            "name": "plc2",
            "dataPoints": [{"name": "default", "dataPointDefinitions": [{"name": "P102_speed", "id": "1"}]}],
        },
    ]
    return _sent("ie/m/j/simatic/v1/s7c1/dp", [{"hashVersion": version, "connections": connections}])


def siemens():
    messages, data = [], "ie/d/j/simatic/v1/s7c1/dp/r"
    for version, rows in enumerate((ROWS[:20], ROWS[20:])):
        ids = dict(zip(SIGNALS, ("123", "312")[version], strict=True))  # a reconfiguration renumbers them
        messages += siemens_metadata(ids, version)
        for time, row in rows:
            values = [
                {"id": ids[name], "val": value or 0, "ts": _iso(time), "qc": 0 if value is None else 3}
                for name, value in row.items()
            ]
            messages += _sent(f"{data}/plc1/default", [{"vals": values}])
            messages += _sent(
                f"{data}/plc2/default", [{"vals": [{"id": "1", "val": 3000, "ts": _iso(time)}]}]
            )
    return _pump("siemens", f"{data}/#", "P101_{}"), messages


def telegraf():
    def metric(asset, time, fields):
        return {"name": "pump", "tags": {"asset": asset}, "fields": fields, "timestamp": time // SECOND}

    documents = [
        {"metrics": [metric("P101", time, row), metric("P102", time, {"speed": 9})]} for time, row in ROWS
    ]
    return _pump("telegraf", "telegraf/+/pump", match={"asset": "P101"}), _sent(
        "telegraf/edge/pump", documents
    )


def line_protocol():
    lines = []
    for time, row in ROWS:
        flow = '"Bad, \\"very\\" bad"' if row["flow"] is None else row["flow"]
        lines.append(
            "pump,asset=P\\ 101,site=north "
            f"speed={row['speed']}i,flow={flow},thrust={row['thrust']},on=t {time}000"
        )
        lines.append(f"pump,asset=P102 speed=9i {time}000")
    messages = [("lines", "\n".join(lines[at : at + 9]).encode()) for at in range(0, len(lines), 9)]
    return _pump("line_protocol", "lines", "pump.{}", match={"asset": "P 101"}), messages


def thingsboard():
    document = {
        "P101": [{"ts": time // 1000, "values": row} for time, row in ROWS],
        "P102": [{"ts": START // 1000, "values": {"speed": 9}}],
    }
    return _pump("thingsboard", "v1/gateway/telemetry", "P101.{}"), _sent("v1/gateway/telemetry", [document])


def thingsboard_device():
    documents = [{"ts": time // 1000, "values": row} for time, row in ROWS]
    return _pump("thingsboard", "v1/devices/me/telemetry"), _sent(
        "v1/devices/me/telemetry", [documents[0], documents[1:]]
    )


def neuron():
    documents = []
    for number, (time, row) in enumerate(ROWS):
        errors = dict.fromkeys(row.keys() - _known(row).keys(), 2014)
        tags = [{"name": name, "value": value} for name, value in _known(row).items()]
        tags += [{"name": name, "error": code} for name, code in errors.items()]
        body = {"tags": tags} if number > 20 else {"values": _known(row), "errors": errors, "metas": {}}
        documents.append({"timestamp": time // 1000, "node": "P101", "group": "fast"} | body)
    return _pump("neuron", "/neuron/mqtt"), _sent("/neuron/mqtt", documents)


def sparkplug():
    node = EdgeNode(speed="INT16", flow="FLOAT", thrust="DOUBLE")
    messages = node.births(START, **ROWS[0][1]) + [node.data(time, **row) for time, row in ROWS[1:]]
    return _pump("sparkplug", "spBv1.0/works/DDATA/gw1/P101"), messages


ALL = (
    plain_records,
    plain_picked,
    kepware,
    opcua,
    opcua_samples,
    siemens,
    telegraf,
    line_protocol,
    thingsboard,
    thingsboard_device,
    neuron,
    sparkplug,
)

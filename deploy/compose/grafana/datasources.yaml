apiVersion: 1

datasources:
  - name: Prometheus
    uid: pumplife-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      timeInterval: 30s  # the scrape interval

  # From 2.4, InfluxDB offers each bucket to InfluxQL as a database of the same name.
  - name: InfluxDB
    uid: pumplife-influxdb
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    jsonData:
      version: InfluxQL
      dbName: pumps
      httpMode: POST
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $__file{/run/influxdb/token}

# Alerts about made-up pumps show on Alertmanager's page, and are sent to nobody.
route:
  receiver: nobody
  group_by: [site, pump]

receivers:
  - name: nobody

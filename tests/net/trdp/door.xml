<?xml version="1.0" encoding="UTF-8"?>
<!-- A door controller, made up for the tests. -->
<device host-name="door1" type="dcu">
  <device-configuration memory-size="65535"><mem-block-list/></device-configuration>
  <bus-interface-list>
    <bus-interface network-id="1" name="eth0" host-ip="10.0.0.5">
      <trdp-process cycle-time="10000"/>
      <pd-com-parameter timeout-value="30000000" validity-behavior="keep" qos="6"/>
      <md-com-parameter reply-timeout="2000000" protocol="TCP"/>
      <telegram name="state" com-id="1001" data-set-id="1001" type="source">
        <pd-parameter cycle="20000" redundant="2"/>
        <destination id="1" uri="vcu.car1">
          <sdt-parameter smi1="1234" udv="256" rx-period="20" tx-period="20" n-rxsafe="200"/>
        </destination>
      </telegram>
      <telegram name="order" com-id="1002" data-set-id="1003">
        <pd-parameter cycle="100000"/>
        <source id="1" uri1="vcu.car1" uri2="spare@vcu.car2"/>
      </telegram>
      <telegram name="log" com-id="2001" data-set-id="1002" type="sink" com-parameter-id="2"/>
    </bus-interface>
  </bus-interface-list>
  <com-parameter-list><com-parameter id="2" qos="1" ttl="8" retries="4"/></com-parameter-list>
  <data-set-list>
    <data-set id="1001" name="state">
      <element name="life" type="UINT8"/>
      <element name="leaf" type="1003"/>
      <element name="température" type="REAL32" unit="°C"/>
      <element name="label" type="CHAR8" array-size="4"/>
    </data-set>
    <data-set id="1002" name="log">
      <element name="at" type="TIMEDATE48"/>
      <element name="count" type="9"/>
      <element name="leaves" type="leaf" array-size="0"/>
      <element name="words" type="UTF16" array-size="0"/>
    </data-set>
    <data-set id="1003" name="leaf">
      <element name="open" type="BOOL8" array-size="2"/>
      <element name="gap_mm" type="INT16"/>
    </data-set>
  </data-set-list>
</device>

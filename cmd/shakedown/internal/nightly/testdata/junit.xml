<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="shakedown nightly: default" tests="5" failures="1" errors="1" skipped="2" time="600.000">
  <testsuite name="shakedown nightly: default" tests="5" failures="1" errors="1" skipped="2" time="600.000" timestamp="2026-01-30T02:00:00">
    <properties>
      <property name="version" value="v1.0.0"></property>
      <property name="seed" value="1000"></property>
      <property name="seeds" value="5400"></property>
      <property name="interrupted" value="false"></property>
    </properties>
    <testcase name="psr-n" classname="shakedown.sim" time="120.000">
      <failure message="3 runs failed.">FAIL  linearizable: stale  in psr-n (new, 3 runs)&#xA;  c3 read 4 from n2.&#xA;  Shrunk to 1 fault and 3 operations: run 0badcafe&#xA;  Repeat: shakedown run psr-n --seed 1841&#xA;</failure>
      <system-out>4,000 seeds: 3,997 pass, 3 fail.&#xA;</system-out>
    </testcase>
    <testcase name="split brain" classname="shakedown.sim" time="120.000">
      <system-out>1,300 seeds: 200 pass, 1,100 excused.&#xA;EXCUSED  partition: split brain  in split brain (known, 1,100 runs)&#xA;  Two sides committed.&#xA;FIXED  health: crash  in split brain&#xA;</system-out>
    </testcase>
    <testcase name="etcd" classname="shakedown.sim" time="120.000">
      <skipped message="No Docker engine runs."></skipped>
      <system-out>0 seeds: no runs.&#xA;</system-out>
    </testcase>
    <testcase name="marp" classname="shakedown.sim" time="120.000">
      <skipped message="No run could be judged."></skipped>
      <system-out>100 seeds: 100 unknown.&#xA;</system-out>
    </testcase>
    <testcase name="nap" classname="shakedown.sim" time="120.000">
      <error message="No run could be made.">Harness error: the cluster did not form&#xA;</error>
      <system-out>0 seeds: no runs.&#xA;</system-out>
    </testcase>
  </testsuite>
</testsuites>

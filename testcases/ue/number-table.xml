<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/number-table" under-test="ue">
  <purpose>Numbers from the card and from the network's two lists each lead to their URN.</purpose>
  <party role="ue">
    <!-- On the card: with one category, with none, and with two. -->
    <start card-numbers="1601=1,1602,1603=6"/>
    <dial number="1601"/>
    <hang-up/>
    <dial number="1602"/>
    <hang-up/>
    <dial number="1603"/>
    <hang-up/>
    <!-- In the network's list, with each category. -->
    <start numbers="1611=1,1612=2,1613=4,1614=8,1615=16"/>
    <dial number="1611"/>
    <hang-up/>
    <dial number="1612"/>
    <hang-up/>
    <dial number="1613"/>
    <hang-up/>
    <dial number="1614"/>
    <hang-up/>
    <dial number="1615"/>
    <hang-up/>
    <!-- In the extended list, which outranks the plain one. -->
    <start numbers="1623=1" extended-numbers="1621=gas,1622,1623=police.municipal"/>
    <dial number="1621"/>
    <hang-up/>
    <dial number="1622"/>
    <hang-up/>
    <dial number="1623"/>
    <hang-up/>
    <!-- Abroad, two categories on the card give the plain URN. -->
    <start roaming="true" card-numbers="1603=6"/>
    <dial number="1603"/>
    <hang-up/>
  </party>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-type"/>
</case>

<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is a branch in the EATF stand-in. -->
<faults>
  <fault id="eatf-drops-sub-service" rule="eatf.anchor"
         case="eatf/anchors">Returns every call with the plain sos URN.</fault>
  <fault id="eatf-omits-features" rule="eatf.features"
         case="eatf/announces-transfer-while-alerting">Sends no Feature-Caps.</fault>
  <fault id="eatf-matches-by-msisdn" rule="eatf.transfer"
         case="eatf/transfer-of-anonymous-call">Finds only a call that has a number.</fault>
  <fault id="eatf-transfers-any-call" rule="eatf.transfer"
         case="eatf/transfer-of-unknown-call">Does not compare the IMEI.</fault>
  <fault id="eatf-keeps-old-media" rule="eatf.transfer"
         case="eatf/transfer">Offers the PSAP the UE's old media.</fault>
  <fault id="eatf-keeps-source-leg" rule="eatf.transfer"
         case="eatf/transfer">Never releases the old leg.</fault>
  <fault id="eatf-timer-survives-return" rule="eatf.transfer.cancelled"
         case="eatf/transfer-cancelled">Releases the old leg although the UE has returned to it.</fault>
  <fault id="eatf-holds-nothing" rule="eatf.transfer.source-lost"
         case="eatf/bearer-lost-before-transfer">Releases the PSAP's leg at once.</fault>
</faults>

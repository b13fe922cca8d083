<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in s-cscf.cfg. -->
<faults>
  <fault id="s-cscf-does-not-challenge" rule="s-cscf.register.challenges"
         case="s-cscf/emergency-registration">Accepts an emergency REGISTER without authentication.</fault>
  <fault id="s-cscf-drops-sos" rule="s-cscf.register.contact"
         case="s-cscf/emergency-registration">Gives the contact back without sos.</fault>
  <fault id="s-cscf-lists-all-contacts" rule="s-cscf.register.contact"
         case="s-cscf/emergency-registration">Lists the normal contact too.</fault>
  <fault id="s-cscf-omits-tel-uri" rule="s-cscf.register.tel-uri"
         case="s-cscf/emergency-registration">Associates no tel URI.</fault>
  <fault id="s-cscf-gives-temporary-gruu" rule="s-cscf.register.no-temporary-gruu"
         case="s-cscf/emergency-registration">Gives a temporary GRUU.</fault>
  <fault id="s-cscf-replaces-normal-binding" rule="s-cscf.register.keeps-normal-binding"
         case="s-cscf/emergency-registration">Drops the normal binding of the same instance.</fault>
  <fault id="s-cscf-usual-expiry" rule="s-cscf.register.expiry"
         case="s-cscf/emergency-registration-expiry">Grants the lifetime of a normal registration.</fault>
  <fault id="s-cscf-removes-emergency-binding" rule="s-cscf.register.no-deregistration"
         case="s-cscf/emergency-deregistration-refused">Accepts the deregistration.</fault>
  <fault id="s-cscf-gives-service-route" rule="s-cscf.register.service-route"
         case="s-cscf/no-service-route">Gives a Service-Route although calls bypass it.</fault>
  <fault id="s-cscf-bars-emergency" rule="s-cscf.register.ignores-barring"
         case="s-cscf/barred-user-registers">Applies barring to an emergency registration.</fault>
  <fault id="s-cscf-tells-as" rule="s-cscf.register.no-third-party"
         case="s-cscf/as-not-told">Sends a third-party REGISTER.</fault>
  <fault id="s-cscf-takes-emergency-subscription" rule="s-cscf.register.no-reg-event"
         case="s-cscf/reg-event-refused">Accepts the subscription.</fault>
  <fault id="s-cscf-notifies-of-emergency" rule="s-cscf.register.no-notification"
         case="s-cscf/subscribers-not-told">Sends a NOTIFY.</fault>
  <fault id="s-cscf-looks-up-urn" rule="s-cscf.forward.e-cscf"
         case="s-cscf/marked-call-to-e-cscf">Takes the URN for a user, and answers 404.</fault>
  <fault id="s-cscf-drops-tel-uri" rule="call.headers-preserved"
         case="s-cscf/passes-on-the-call">Removes the tel URI from P-Asserted-Identity.</fault>
  <fault id="s-cscf-forgets-tel-uri" rule="s-cscf.callback.reaches-ue"
         case="s-cscf/psap-calls-back">Does not find the user by its tel URI.</fault>
  <fault id="s-cscf-calls-emergency-contact" rule="s-cscf.callback.no-emergency-contact"
         case="s-cscf/psap-calls-back">Sends the callback to the emergency contact.</fault>
</faults>
